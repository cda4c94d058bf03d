"""The order of a plan's three exposures, and of the three costs that multiply them."""

SETUPS, ORDERS, STOCK = range(3)
