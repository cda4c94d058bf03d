"""The rows of a plan and of its prices, and the states of a decision that a search may have fixed."""

# A plan's three exposures, and the three prices that multiply them. Prices for restricted orders have a
# fourth row: the part of the price of an order to which discounts apply.
SETUPS, ORDERS, STOCK, LIST_PRICE = range(4)

FREE, CLOSED, OPEN = -1, 0, 1
