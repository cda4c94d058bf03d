"""Checks, limits, norms, read-only arrays and safe writes. Nothing here knows what a problem is."""
