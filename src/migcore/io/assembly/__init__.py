"""Reading, stage 3: tables to a system."""
