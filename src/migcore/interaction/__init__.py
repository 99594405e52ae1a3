"""Spatial interaction (Wilson, Alonso): balancing, gravity models and their dynamics."""
