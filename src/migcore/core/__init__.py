"""What every model family builds on: systems, results, errors and resources."""
