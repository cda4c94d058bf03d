"""Restricted orders, by a DP over the total that has arrived."""
