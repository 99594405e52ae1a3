"""A result's one description, and its text, HTML, dict and frame."""
