"""Dantzig–Wolfe decomposition of items that the DPs price, and linear rows that link them."""
