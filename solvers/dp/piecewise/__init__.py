"""Restricted orders and price breaks, by a DP over piecewise-linear value functions."""
