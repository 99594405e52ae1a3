"""Linear models whose rates change: a given sequence, or a causative matrix."""
