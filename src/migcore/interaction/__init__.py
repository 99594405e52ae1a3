"""Spatial interaction (Wilson, Alonso): gravity models, and Alonso's dynamics."""
