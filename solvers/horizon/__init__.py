"""Horizon scope by outer approximation."""
