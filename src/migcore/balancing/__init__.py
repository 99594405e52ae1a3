"""Scaling a table to given totals (RAS), and proving when that cannot be done."""
