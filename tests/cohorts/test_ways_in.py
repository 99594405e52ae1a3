"""A cohort model from counts, and from flows that have no ages."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import migcore as mc
from migcore.cohorts.schedules import STANDARD

AGE = np.arange(101)
MORTALITY = np.minimum(5e-5 * np.exp(0.09 * AGE), 0.5)[:, None]
FERTILITY = 0.11 * np.exp(-(((AGE - 30) / 9) ** 2))[:, None]


def by_age(system):
    weights = np.cumprod(1 - MORTALITY, axis=0)
    return np.stack([weights / weights.sum() / 2 * system.population] * 2)


@given(st.integers(0, 10**6), st.sampled_from([1, 5]), st.booleans())
def test_the_observed_period_gives_back_its_events(seed, length, by_cohort):
    random, cells = np.random.default_rng(seed), (2, 6, 3)
    people, moves = random.uniform(500, 900, cells), random.uniform(0, 9, (*cells, 3))
    events = {name: random.uniform(0, 20, cells) for name in ("deaths", "immigrants", "emigrants")}
    events["births"] = random.uniform(20, 90, cells[1:])
    path = mc.CohortModel.from_counts(
        people, moves=moves, moves_by_cohort=by_cohort, period_length=length, **events
    ).project(1)
    moves = moves * (1 - np.eye(3))
    for name, own in (events | {"arrivals": moves.sum(2), "departures": moves.sum(3)}).items():
        np.testing.assert_allclose(getattr(path, name)[0], own.reshape(-1, 3).sum(0), err_msg=name)


def test_counts_that_are_more_than_the_people_are_cut_with_a_warning():
    deaths = np.zeros((2, 3, 1))
    deaths[1, 2] = 50
    with pytest.warns(mc.MigcoreWarning, match=r"males aged 2\+.*more people die or leave"):
        model = mc.CohortModel.from_counts(
            np.full((2, 3, 1), 10), births=np.zeros((3, 1)), deaths=deaths, moves=0
        )
    assert model.project(1).deaths.tolist() == [[20]]


@pytest.mark.parametrize("schedule", [None, {"mu2": 30}, np.linspace(1, 3, 202).reshape(2, 101)])
def test_flows_with_no_ages_are_given_back_in_the_first_period(states, schedule):
    model = mc.CohortModel.from_system(
        states, by_age(states), mortality=MORTALITY, fertility=FERTILITY, schedule=schedule
    )
    np.testing.assert_allclose(model.expected_flows(), states.flows, rtol=1e-7)


def test_the_standard_schedule_shapes_the_moves_by_age():
    system = mc.MigrationSystem([[0, 202], [0, 0]], [20_200, 202])
    people = np.stack([np.tile([100.0, 1.0], (101, 1))] * 2)
    path = mc.CohortModel.from_system(system, people, mortality=0, fertility=0).project(1)
    x = AGE[1:-1]
    rate = 0.02 * np.exp(-0.1 * x) + 0.06 * np.exp(-0.1 * (x - 20) - np.exp(-0.4 * (x - 20))) + 3e-3
    moved = 100 - path.by_sex_and_age[1, 0, 1:-1, 0]
    np.testing.assert_allclose(moved / moved[0], rate / rate[0])


@pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
@pytest.mark.parametrize("completed", [False, True])
def test_all_counties_run_for_thirty_years_in_a_few_copies_of_one(withheld_counties, completed):
    system = mc.complete(withheld_counties) if completed else withheld_counties
    people = by_age(system)
    model = mc.CohortModel.from_system(system, people, mortality=MORTALITY, fertility=FERTILITY)
    tracemalloc.start()
    path = model.project(30, every=30)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - path.by_sex_and_age.nbytes < 5 * people.nbytes
    assert path.total[1] - path.total[0] == pytest.approx(path.births.sum() - path.deaths.sum())
    np.testing.assert_allclose(model.project(1).departures[0], system.flows.sum(axis=1), rtol=1e-6)


def test_a_schedule_is_recovered_from_its_own_rates_by_their_labels():
    x = np.arange(2, 80, 5)
    rates = 0.02 * np.exp(-0.1 * x) + 0.06 * np.exp(-0.1 * (x - 20) - np.exp(8 - 0.4 * x)) + 3e-3
    exposure = pd.Series(1e4 + 50 * x, [f"{own - 2}-{own + 2}" for own in x])
    fit = mc.fit_schedule((exposure * rates).iloc[::-1], exposure)
    assert fit.parameters == pytest.approx(STANDARD, rel=1e-4)
    np.testing.assert_allclose(fit.rates(x), rates, rtol=1e-6)


def test_a_schedule_needs_enough_ages_and_exposure():
    with pytest.raises(mc.InputError, match="eight ages"):
        mc.fit_schedule(np.ones(7), np.ones(7))
    with pytest.raises(mc.InputError, match="age 3, but no exposure"):
        mc.fit_schedule(np.ones(9), np.arange(9) != 3)
