"""Bytes to cells: rows of text from a delimited file or a sheet, and the numbers that they spell."""
