"""Balancing, the gravity fit and Alonso's model over growing sizes."""

import numpy as np

import migcore as mc


def balancing_problem(size, kind):
    """Points uniform in the unit square, lognormal totals and a zero diagonal."""
    random = np.random.default_rng(0)
    x, y = random.random((2, size))
    distance = np.hypot(x[:, None] - x, y[:, None] - y)
    np.fill_diagonal(distance, np.inf)
    rows, columns = random.lognormal(size=(2, size))
    prior = distance**-1.5 if kind == "easy" else np.exp(-distance / 0.02)
    return prior, rows, columns * rows.sum() / columns.sum()


class Balancing:
    params = ([300, 1000, 3000], ["easy", "hard"])
    param_names = ("regions", "kind")

    def setup(self, regions, kind):
        self.prior, rows, columns = balancing_problem(regions, kind)
        self.totals = {"row_totals": rows, "column_totals": columns}

    def time_balance(self, regions, kind):
        mc.balance(self.prior, **self.totals, workers=1)

    def peakmem_balance(self, regions, kind):
        mc.balance(self.prior, **self.totals)

    def track_iterations(self, regions, kind):
        return mc.balance(self.prior, **self.totals).iterations


class SparseBalancing:
    """With so many zeros, a maximum flow checks that the totals can be met."""

    params = ([1000, 3000, 10_000],)
    param_names = ("regions",)

    def setup(self, regions):
        self.prior = mc.datasets.synthetic(regions, seed=0, sparse=True).flows
        later = self.prior.copy()
        later.data *= np.random.default_rng(0).lognormal(0, 0.3, later.nnz)
        self.totals = {"row_totals": later.sum(axis=1), "column_totals": later.sum(axis=0)}

    def time_balance(self, regions):
        mc.balance(self.prior, **self.totals, workers=1)

    def track_iterations(self, regions):
        return mc.balance(self.prior, **self.totals).iterations


class Interaction:
    params = ([100, 500, 2000],)
    param_names = ("regions",)

    def setup(self, regions):
        self.system = mc.datasets.synthetic(regions, seed=0)
        self.model = mc.AlonsoModel.from_system(self.system, alpha=0.9, beta=0.6, nu=0.6, mu=0.9)

    def time_gravity_fit(self, regions):
        mc.fit_gravity(self.system, workers=1)

    def peakmem_gravity_fit(self, regions):
        mc.fit_gravity(self.system)

    def track_gravity_iterations(self, regions):
        return mc.fit_gravity(self.system).iterations

    def time_alonso_20_periods(self, regions):
        self.model.project(20, workers=1)
