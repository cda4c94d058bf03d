"""A `Portfolio` by the decomposition: its rows, its plan, its shadow prices, and why it may have no plan."""
