"""The model by age over growing numbers of regions. Memory should grow with the blocks."""

import numpy as np

import migcore as mc


def age_system(regions):
    """18 age groups, with Gompertz mortality, births at 15-49 and migration that peaks at 20-24."""
    made, ages = mc.datasets.synthetic(regions, seed=0), 5.0 * np.arange(18)[:, None]
    level = np.random.default_rng(0).uniform(0.85, 1.15, (2, regions))
    population = made.population * np.exp(-((ages / 70) ** 3)) / 13
    mobility = 0.5 + 1.5 * np.exp(-(((ages - 22) / 10) ** 2))
    fertility = 0.06 * np.exp(-(((ages - 27) / 9) ** 2)) * ((ages >= 15) & (ages < 50))
    return mc.AgeSystem(
        made.flows * (mobility * population / made.population)[:, :, None],
        population,
        births=population * fertility * level[0],
        deaths=population * 5e-5 * np.exp(0.09 * ages) * level[1],
        kind="moves",
    )


class Ages:
    params = ([100, 200, 400, 800],)
    param_names = ("regions",)

    def setup(self, regions):
        self.model = mc.AgeModel.from_system(age_system(regions))

    def time_stable_growth(self, regions):
        self.model.stable_growth(workers=1)

    def peakmem_stable_growth(self, regions):
        self.model.stable_growth()

    def time_20_periods(self, regions):
        self.model.project(20, workers=1)
