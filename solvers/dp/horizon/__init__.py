"""Horizon scope by branch and bound, with bounds from the classical DP. `search` has the method."""
