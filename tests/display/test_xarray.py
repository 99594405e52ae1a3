"""Results with more than two axes keep their labels in xarray."""

import numpy as np

import migcore as mc

FLOWS, REGIONS = [[900, 100], [50, 950]], ["Land", "Town"]


def test_an_ensemble_of_projections_is_by_draw_period_and_region():
    survey = mc.MigrationSystem(FLOWS, regions=REGIONS, standard_errors=[[0, 20], [10, 0]])

    def path(system):
        return mc.LinearModel.from_system(system).project(4, every=2)

    found = mc.ensemble(survey, path, draws=5, seed=1)
    assert found.to_xarray().sel(draw=3, period=4, region="Town") == found.values[3, 2, 1]
    flows = mc.ensemble(survey, lambda system: system.flows, draws=5, seed=1)
    assert flows.to_xarray().sizes == {"draw": 5, "dim_1": 2, "dim_2": 2}


def test_a_simulation_is_by_run_period_and_region():
    model = mc.WeidlichHaagModel(0.1, [0, 0.2], [30, 20], regions=REGIONS)
    table = model.simulate(3, runs=4, seed=0).to_xarray()
    assert table.sel(period=0, region="Land").values.tolist() == [30] * 4


def test_a_projection_by_age_is_by_period_age_and_region():
    people, moves = [[1000, 2000], [900, 1900], [700, 1500]], [[[0, 4], [2, 0]]] * 3
    events = {"births": [[0, 0], [50, 90], [0, 0]], "deaths": [[5, 9], [4, 8], [60, 130]]}
    system = mc.AgeSystem(moves, people, **events, kind="moves", regions=REGIONS, period_length=15)
    path = mc.AgeModel.from_system(system).project(2)
    table = path.to_xarray().sum("age").transpose("period", "region")
    np.testing.assert_allclose(table.sel(region=list(path.regions)), path.population)
