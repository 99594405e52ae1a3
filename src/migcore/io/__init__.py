"""Reading, in three stages: bytes to cells, cells to a table, tables to a system."""
