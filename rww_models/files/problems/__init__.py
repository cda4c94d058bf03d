"""From a tidy table to a problem, a catalogue or a portfolio."""
