"""What a given plan costs: exactly, at simulated prices, and against the adversary."""
