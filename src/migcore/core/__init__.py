"""The nouns that every family shares: systems, panels, ``Model`` and ``Projection``."""
