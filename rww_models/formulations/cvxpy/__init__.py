"""The cvxpy models, which keep their cones."""
