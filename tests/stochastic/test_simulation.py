from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.stats

import migcore as mc

TABLE = [[0, 0.5, 0.1], [0.5, 0, 0], [0.1, 0, 0]]
DRIFT = {"preference": [-0.6, 0.6, 0], "cooperation": 0.02, "mobility": 0.5}


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("drift", [None, DRIFT])
@pytest.mark.parametrize("mobility", [0.3, TABLE])
@pytest.mark.parametrize("few_areas", [64, 0], ids=["running sums", "alias tables"])
def test_simulation_agrees_with_the_master_equation(mobility, drift, few_areas, monkeypatch):
    monkeypatch.setattr("migcore.stochastic.simulation._FEW_AREAS", few_areas)
    model = mc.WeidlichHaagModel(
        mobility, [0.2, 0, -0.1], [9, 0, 3], cooperation=0.08, saturation=-0.003, drift=drift
    )
    runs = model.simulate(2, runs=30_000, seed=1).population
    for period, exact in enumerate(model.distribution([1, 2]), 1):
        keys = np.array([169, 13, 1])
        seen = np.bincount(
            np.searchsorted(exact.configurations @ keys, runs[:, period] @ keys), minlength=91
        )
        common = 30_000 * exact.probability > 10
        observed, expected = (
            np.append(x[common], x[~common].sum()) for x in (seen, 30_000 * exact.probability)
        )
        assert scipy.stats.chisquare(observed, expected).pvalue > 1e-3


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("areas", [21, 40, 70])
def test_many_areas_match_their_binomial_law(areas):
    start = np.r_[5000, np.zeros(areas - 1)]
    runs = mc.WeidlichHaagModel(0.05, 0, start).simulate(1, runs=400, seed=2)
    away = (1 - np.exp(-areas * 0.05)) / areas
    z = (runs.mean[1, 1:] - 5000 * away) / np.sqrt(5000 * away * (1 - away) / 400)
    assert np.abs(z).max() < 4
    assert runs.moves.mean() == pytest.approx(5000 * (areas - 1) * 0.05, rel=0.005)
    assert (runs.population.sum(axis=2) == 5000).all()


def test_a_run_depends_on_its_seed_and_number_alone():
    model = mc.WeidlichHaagModel(1, 0, [60_000] * 4, cooperation=1e-6)  # a run takes several tasks
    expected = model.simulate(3, runs=3, seed=7, workers=1).population
    with ThreadPoolExecutor(2) as pool:
        for options in ({"workers": 3}, {"executor": pool}):
            assert np.array_equal(model.simulate(3, runs=3, seed=7, **options).population, expected)
    small = mc.WeidlichHaagModel(1, 0, [30, 30])
    many = small.simulate(9, runs=200, seed=7).population
    assert np.array_equal(small.simulate(9, runs=20, seed=7).population, many[:20])
    assert len(np.unique(many, axis=0)) == 200
    assert not np.array_equal(small.simulate(9, runs=200, seed=8).population, many)


def test_rates_that_overflow_on_the_way_are_named():
    with pytest.raises(mc.InputError, match="cooperation of ., 50, is too large"):
        mc.WeidlichHaagModel(1, 0, [20, 20, 20], cooperation=50).simulate(1, runs=1, seed=0)
