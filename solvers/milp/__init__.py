"""The Pyomo routes, and the outer approximation that they share with the `rww` solver."""
