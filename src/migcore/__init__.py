"""Multiregional population dynamics from a table of who moved where."""

import lazy_loader as _lazy_loader

__version__ = "0.2.0"

# The public names are in __init__.pyi. Each is imported on first use, since all together take as
# long as NumPy does.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
