"""What any call needs, whatever the model: errors, notices, limits, threads and array helpers."""
