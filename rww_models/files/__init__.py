"""Reads problems and writes plans."""
