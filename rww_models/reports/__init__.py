"""Text and pictures, made from plain data."""
