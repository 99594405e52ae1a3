"""The cohort model, and balancing in three dimensions."""

import warnings

import numpy as np

import migcore as mc

AGE = np.arange(101)[:, None]


def cohort_inputs(system):
    """Rates that differ by sex, age and region, around the system's own table of destinations."""
    random, outflow = np.random.default_rng(0), system.flows.sum(axis=1)

    def varied(by_age):
        return by_age * random.uniform(0.8, 1.2, (2, len(AGE), len(outflow)))

    mortality = varied(np.minimum(5e-5 * np.exp(0.09 * AGE), 0.5))
    alive = np.cumprod(1 - mortality, axis=1)
    population = alive / alive.sum(axis=(0, 1)) * system.population
    return {
        "population": population,
        "mortality": mortality,
        "fertility": varied(0.11 * np.exp(-(((AGE - 30) / 9) ** 2)))[0],
        "leaving": varied(0.02 + 0.1 * np.exp(-(((AGE - 24) / 8) ** 2))) * (outflow > 0),
        "destinations": system.flows * (1 / np.where(outflow > 0, outflow, 1))[:, None],
        "emigration": varied(0.002),
        "immigrants": population * varied(0.004),
    }


def three_way_problem(size, depth):
    """Flows by origin, destination and age; the prior knows only the distances."""
    random = np.random.default_rng(0)
    places = random.random((size, 2))
    decay = 1 / (0.05 + np.linalg.norm(places[:, None] - places, axis=2))
    prior = decay[:, :, None] * random.lognormal(0, 1, (size, size, depth))
    truth = prior * random.lognormal(0, 1, prior.shape)
    for shape in ((size, size, 1), (size, 1, depth), (1, size, depth)):
        truth *= random.lognormal(0, 1, shape)
    return prior, {(0, 1): truth.sum(2), (0, 2): truth.sum(1), (1, 2): truth.sum(0)}


class Cohorts:
    params = (["50 dense", "500 dense", "3000 sparse"],)
    param_names = ("size",)

    def setup(self, size):
        warnings.simplefilter("ignore")
        count, storage = size.split()
        system = mc.datasets.synthetic(int(count), seed=0, sparse=storage == "sparse")
        self.inputs = cohort_inputs(system)
        self.model = mc.CohortModel(**self.inputs)

    def time_checks(self, size):
        mc.CohortModel(**self.inputs)

    def time_30_years(self, size):
        self.model.project(30, workers=1)

    def peakmem_30_years_keeping_the_last(self, size):
        self.model.project(30, every=30)

    def track_gap_in_the_accounts(self, size):
        path = self.model.project(30, every=30)
        change = (path.births + path.immigrants - path.deaths - path.emigrants).sum()
        return float(abs(change / (path.total[1] - path.total[0]) - 1))


class ThreeWay:
    params = ([30, 300],)
    param_names = ("regions",)

    def setup(self, regions):
        self.prior, self.margins = three_way_problem(regions, 100)

    def time_balance(self, regions):
        mc.balance(self.prior, margins=self.margins, workers=1)

    def peakmem_balance(self, regions):
        mc.balance(self.prior, margins=self.margins)

    def track_iterations(self, regions):
        return mc.balance(self.prior, margins=self.margins).iterations
