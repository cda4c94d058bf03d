"""Plans for an item and for a portfolio, with their text and plots."""

# Pickles of earlier releases look for these here.
from .item import Lot, Plan

__all__ = ["Lot", "Plan"]
