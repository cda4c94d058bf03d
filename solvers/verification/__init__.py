"""Scales a problem for a solver, and checks what comes back."""
