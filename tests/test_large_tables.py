"""Large tables take other routes, which share the system's flows. They must agree with NumPy."""

import tracemalloc

import numpy as np
import pytest

import migcore as mc

pytestmark = pytest.mark.usefixtures("_each_instruction_set")


@pytest.fixture(scope="module")
def large():
    return mc.datasets.synthetic(403, seed=2, sparse=False)


def growth_matrix(system):
    rates = system.flows / system.population[:, None]
    return rates.T + np.diag(1 - rates.sum(axis=1) + system.natural_increase)


def test_projections_on_the_shared_table_are_the_plain_ones(large):
    linear = nonlinear = large.population
    leaving, pull = large.flows.sum(axis=1) / linear, large.flows / linear
    for _ in range(20):
        linear = growth_matrix(large) @ linear
        arriving = (leaving * nonlinear / (pull @ nonlinear)) @ pull
        nonlinear = nonlinear * (1 - leaving + large.natural_increase + arriving)
    for model, end in ((mc.LinearModel, linear), (mc.NonlinearModel, nonlinear)):
        path = model.from_system(large).project(20, workers=2)
        np.testing.assert_allclose(path.population[-1], end, rtol=1e-12)


def test_models_do_not_copy_the_table():
    system = mc.datasets.synthetic(1500, seed=0, sparse=False)
    tracemalloc.start()
    for model in (mc.LinearModel, mc.NonlinearModel):
        model.from_system(system).project(2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < system.flows.nbytes / 4


def test_stable_growth_is_that_of_the_full_spectrum(large):
    matrix, found = growth_matrix(large), mc.LinearModel.from_system(large).stable_growth()
    first, second = np.sort(np.abs(np.linalg.eigvals(matrix)))[::-1][:2]
    assert found.growth_ratio == pytest.approx(first, rel=1e-13)
    assert found.damping_ratio == pytest.approx(first / second, rel=1e-7)
    np.testing.assert_allclose(matrix @ found.shares, first * found.shares, rtol=1e-11)
    value = found.reproductive_value
    np.testing.assert_allclose(value @ matrix, first * value, rtol=1e-11)


def test_the_long_run_that_sheds_rows_is_where_plain_steps_go(large):
    model = mc.NonlinearModel.from_system(large)
    end, path = model.long_run(), model.project(30_000, every=30_000)
    assert end.outcome == "equilibrium"
    np.testing.assert_allclose(end.shares, path.shares[-1], atol=1e-6)


@pytest.mark.parametrize(("constraint", "decay"), [("both", "power"), ("none", "exponential")])
def test_a_gravity_fit_in_blocks_is_the_one_from_a_table(constraint, decay, monkeypatch):
    system = mc.datasets.synthetic(301, seed=3, sparse=True)
    stored = mc.fit_gravity(system, constraint=constraint, decay=decay)
    monkeypatch.setattr("migcore.interaction.costs._MOST_STORED", 10)
    computed = mc.fit_gravity(system, constraint=constraint, decay=decay)
    assert computed.coefficients == pytest.approx(stored.coefficients, rel=1e-8)
    assert computed.deviance == pytest.approx(stored.deviance, rel=1e-8)
    np.testing.assert_allclose(computed.fitted_flows, stored.fitted_flows, rtol=1e-6)
