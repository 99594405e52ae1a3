"""Whatever a caller passes, to checked arrays aligned by label."""
