"""Reading, stage 1: bytes and frames to a grid of cells, and what the text of one cell means."""
