"""The most memory that a call adds."""

import tracemalloc


def traced_peak(call):
    """Bytes of Python objects and NumPy arrays."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
