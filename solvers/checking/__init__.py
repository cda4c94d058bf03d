"""The cross-check and the conformance suite."""
