"""Checks on the routes: the cross-check, the conformance suite, and the paper's tables."""
