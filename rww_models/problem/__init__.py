"""What is to be planned: one item with its ordering rules, or a portfolio of items."""

# Pickles of earlier releases look for these here.
from .lot_sizing import LotSizing

__all__ = ["LotSizing"]
