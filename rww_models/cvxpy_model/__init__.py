"""The cvxpy counterpart of the Pyomo block."""
