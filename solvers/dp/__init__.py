"""The native routes for one item, compiled with Numba. They use no solver."""
