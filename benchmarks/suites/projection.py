"""Projection and stable growth over growing sizes."""

import warnings

import numpy as np

import migcore as mc

SIZES = ["50 dense", "500 dense", "2000 dense", "3000 sparse", "30000 sparse"]


def system_of(size):
    count, storage = size.split()
    return mc.datasets.synthetic(int(count), seed=0, sparse=storage == "sparse")


class Projection:
    params = (SIZES, ["LinearModel", "NonlinearModel"])
    param_names = ("size", "model")

    def setup(self, size, model):
        self.model = getattr(mc, model).from_system(system_of(size).without_growth())

    def time_100_periods(self, size, model):
        self.model.project(100, workers=1)

    def time_100_periods_on_all_cores(self, size, model):
        self.model.project(100)

    def peakmem_100_periods(self, size, model):
        self.model.project(100)

    def track_drift_of_total(self, size, model):
        total = self.model.project(100).total
        return float(np.abs(total / total[0] - 1).max())


class OtherSteps:
    params = (SIZES[:3], ["VolterraModel", "InmigrationModel"])
    param_names = ("size", "model")

    def setup(self, size, model):
        self.model = getattr(mc, model).from_system(system_of(size))

    def time_5_periods(self, size, model):
        self.model.project(5, workers=1)


class StableGrowth:
    params = (SIZES,)
    param_names = ("size",)

    def setup(self, size):
        self.model = mc.LinearModel.from_system(system_of(size))

    def time_stable_growth(self, size):
        self.model.stable_growth(workers=1)

    def peakmem_stable_growth(self, size):
        self.model.stable_growth()

    def track_residual(self, size):
        stable = self.model.stable_growth()
        image = self.model.growth_matrix @ stable.shares
        return float(np.abs(image - stable.growth_ratio * stable.shares).sum())


class ShortCalls:
    def setup(self):
        self.system = system_of("50 dense")
        self.arrays = np.array(self.system.flows), np.array(self.system.population)

    def time_arrays_to_50_periods(self):
        fifty_periods(mc.MigrationSystem(*self.arrays))

    def time_ensemble(self):
        with warnings.catch_warnings(action="ignore"):
            mc.ensemble(self.system, fifty_periods, seed=0)


def fifty_periods(system):
    return mc.NonlinearModel.from_system(system).project(50).population[-1]
