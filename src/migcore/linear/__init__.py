"""Linear models (Rogers): the next population is a growth matrix times this one."""
