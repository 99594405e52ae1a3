"""The doubly constrained gravity fit, against glum and pyfixest.

The peers are given their long table ready made; migcore starts from the system.
"""

import numpy as np
import pandas as pd

import migcore as mc
from benchmarks.peers import installed
from benchmarks.timing import Case


def cases():
    made = mc.datasets.synthetic(500, seed=0)
    flows = np.random.default_rng(0).poisson(made.flows)
    system = mc.MigrationSystem(flows, distances=made.distances)
    origin, destination = np.nonzero(1 - np.eye(500))
    table = pd.DataFrame(
        {
            "cost": np.log(system.distances[origin, destination]),
            "origin": pd.Categorical(origin),
            "destination": pd.Categorical(destination),
        }
    )
    movers, baselines = system.flows[origin, destination], {}
    if glum := installed("glum"):
        options = {"family": "poisson", "alpha": 0, "drop_first": True, "gradient_tol": 1e-7}
        baselines["glum"] = lambda: (
            glum.GeneralizedLinearRegressor(**options).fit(table, movers).coef_[0]
        )
    if pyfixest := installed("pyfixest"):
        formula, data = "movers ~ cost | origin + destination", table.assign(movers=movers)
        lean = {"vcov": "iid", "lean": True, "copy_data": False, "separation_check": []}
        baselines["pyfixest"] = lambda: pyfixest.fepois(formula, data, **lean).coef().iloc[0]
        baselines["pyfixest"]()  # its first call compiles it
    if not baselines:
        print("Gravity fit: install glum or pyfixest to compare it.")
        return
    yield Case(
        "Gravity fit, 500 regions",
        lambda workers: mc.fit_gravity(system, workers=workers).distance_coefficient,
        baselines,
        lambda ours, theirs: np.testing.assert_allclose(ours, theirs, rtol=1e-6),
        reach=15,
        aim=50,
        threaded=True,
    )
