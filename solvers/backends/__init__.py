"""One small adapter for each solver interface. Nothing outside this folder knows a solver's name."""
