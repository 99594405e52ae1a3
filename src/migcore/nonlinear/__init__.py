"""Nonlinear models (McGinnis-Henry, Ledent): large regions attract more movers."""
