"""The master equation, the stationary distribution and simulation over growing sizes."""

import numpy as np

import migcore as mc


def even_model(areas, people):
    """An even start, mildly unequal preferences, and cooperation at 0.4 of the tipping point."""
    return mc.WeidlichHaagModel(
        1.0,
        np.linspace(0.1, -0.1, areas),
        [people // areas] * areas,
        cooperation=0.2 * areas / people,
    )


class MasterEquation:
    params = (["3 x 150", "3 x 600", "3 x 1500", "5 x 30", "5 x 60"],)
    param_names = ("areas x people",)

    def setup(self, size):
        self.model = even_model(*map(int, size.split(" x ")))

    def time_distribution(self, size):
        self.model.distribution(1, workers=1)

    def peakmem_distribution(self, size):
        self.model.distribution(1)

    def track_error_bound(self, size):
        return self.model.distribution(1).error


class ManyAreas:
    params = ([3, 10, 50],)
    param_names = ("areas",)

    def setup(self, areas):
        self.model = even_model(areas, 1000 * areas)

    def time_simulation(self, areas):
        self.model.simulate(1, runs=2, seed=0, workers=1)

    def track_simulated_moves(self, areas):
        return self.model.simulate(1, runs=2, seed=0).moves.sum()

    def time_stationary_distribution(self, areas):
        self.model.stationary_distribution()
