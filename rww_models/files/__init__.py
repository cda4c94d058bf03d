"""Reads and writes problems, histories and plans."""
