"""Models side by side: the report."""
