"""Reading, stage 2: a grid of cells to a table of pairs or of regions."""
