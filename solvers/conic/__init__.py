"""The cvxpy routes, which give the cones to a solver."""
