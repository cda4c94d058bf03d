"""Runs plans, and rules that plan again, through random or given futures."""
