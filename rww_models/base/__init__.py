"""Errors, input checks and limits, which know nothing of lot sizing."""
