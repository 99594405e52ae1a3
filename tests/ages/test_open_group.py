"""The open age group, the very old, and cells with nobody in them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import migcore as mc


def model_of(people, mortality, moving=0.01, births=0.0, kind="moves"):
    people = np.array(people, dtype=float)
    flows = moving * people[:, :, None] * (1 - np.eye(people.shape[1]))
    if kind == "transitions":
        flows += people[:, :, None] * np.eye(people.shape[1])
    deaths = (people.T * np.transpose(mortality)).T
    system = mc.AgeSystem(flows, people, births=births + 0 * people, deaths=deaths, kind=kind)
    return mc.AgeModel.from_system(system)


@pytest.mark.parametrize("kind", ["moves", "transitions"])
def test_in_one_region_both_oldest_groups_survive_by_the_classic_ratio(kind):
    model = model_of(np.full((4, 1), 100), [0.01, 0.02, 0.04, 0.15], kind=kind)
    *_, below, last = model.life_table.person_years[:, 0, 0]
    assert_allclose(model.growth_matrix.toarray()[-1, -2:], last / (below + last))


@pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
@given(st.integers(0, 10**6), st.sampled_from(["moves", "transitions"]))
def test_nobody_is_created_and_the_life_tables_population_is_stationary(seed, kind):
    random = np.random.default_rng(seed)
    ages, size = random.integers(2, 6), random.integers(1, 5)
    model = model_of(
        random.uniform(10, 99, (ages, size)),
        10 ** random.uniform(-3, 0, (ages, size)),
        10 ** random.uniform(-3, -0.5, (ages, size, size)),
        kind=kind,
    )
    matrix = model.growth_matrix.toarray()
    assert matrix.min() >= 0
    if kind == "moves":
        assert matrix.sum(axis=0).max() <= 1 + 1e-12
    assert matrix[:, -2 * size :].sum(axis=0).max() <= 1 + 1e-12
    for lived in model.life_table.person_years.transpose(1, 0, 2):
        assert_allclose((matrix @ lived.ravel())[size:], lived[1:].ravel(), rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize("kind", ["moves", "transitions"])
def test_rates_too_high_for_straight_lines_are_followed_exactly(kind):
    mortality = np.append(np.zeros(19), [0.5, 0.7])
    years = model_of(np.full((21, 2), 100), mortality, kind=kind).life_expectancy.sum(axis=1)
    assert_allclose(years, 95 + (1 - np.exp(-2.5)) / 0.5 + np.exp(-2.5) / 0.7)


@pytest.mark.parametrize("kind", ["moves", "transitions"])
def test_a_cell_with_nobody_in_it_takes_the_rates_of_its_age(kind):
    mortality, full = [0.01, 0.02, 0.03, 0.2], np.full((4, 2), 100)
    thin = full * [[1, 1], [1, 0], [1, 1], [1, 1]]
    with pytest.warns(mc.MigcoreWarning, match="1 has no people at ages 5-9"):
        found = model_of(thin, mortality, kind=kind)
    expected = model_of(full, mortality, kind=kind).life_expectancy.sum(axis=1)
    assert_allclose(found.life_expectancy.sum(axis=1), expected)


def test_a_last_group_that_is_labelled_closed_or_never_dies_is_questioned():
    people = pd.DataFrame(100.0, ["0-4", "5-9", "10-14"], ["A", "B"])
    with pytest.warns(mc.MigcoreWarning, match='"10-14", but was taken as open'):
        system = mc.AgeSystem(
            np.ones((3, 2, 2)), people, births=people / 50, deaths=people / 200, kind="moves"
        )
    with pytest.warns(mc.MigcoreWarning, match="live to 210"):
        mc.AgeModel.from_system(system)


@pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
@pytest.mark.parametrize("births", [[0, 20, 5, 0, 0], [0, 20, 5, 2, 1], [0, 0.3, 0.1, 0, 0]])
def test_stable_growth_and_the_modes_follow_the_whole_matrix(births):
    people = np.full((5, 2), 100) * [1, 2]
    model = model_of(people, [0.01, 0.01, 0.02, 0.03, 0.06], births=np.array(births)[:, None])
    matrix, stable = model.growth_matrix.toarray(), model.stable_growth()
    first, second = np.sort(np.abs(np.linalg.eigvals(matrix)))[:-3:-1]
    limit = np.linalg.matrix_power(matrix / first, 4096) @ people.ravel()
    assert (stable.growth_ratio, stable.damping_ratio) == pytest.approx((first, first / second))
    assert_allclose(stable.shares_by_age.ravel(), limit / limit.sum(), atol=1e-10)
    assert_allclose(model.spectrum().path(range(200)), model.project(199).population, rtol=1e-8)
