"""Ready-made problems: the paper's, and seeded ones."""
