"""The shapes that tables come in. Each layout finds a tidy table, with one row a period."""
