"""A tidy table: a header that says which column is which, over one row of data a period."""
