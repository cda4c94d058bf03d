"""Finds the worst case by searching the uncertainty sets themselves, with no dual-norm formula."""
