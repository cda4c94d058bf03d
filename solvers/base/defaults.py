"""Defaults that the library and the command share. They are apart, so that the command starts quickly."""

SAMPLES = 20_000
SEED = 0
BUFFER = 0.25
STUDY_PROBLEMS = 5
AWKWARD_PROBLEMS = 40
TIERS = ("small", "awkward", "medium", "hard")
