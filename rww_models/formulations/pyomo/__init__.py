"""The Pyomo blocks, which are linear."""
