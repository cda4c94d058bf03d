"""The native route for portfolios: a Dantzig–Wolfe decomposition in which the DPs price the items."""
