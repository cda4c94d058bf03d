"""The Pyomo block and its formulations."""
