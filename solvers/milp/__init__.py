"""The Pyomo routes."""
