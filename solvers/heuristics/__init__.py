"""Ways to find plans that prove nothing. Each says for itself whether it applies."""
