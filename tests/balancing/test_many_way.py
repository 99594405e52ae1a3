import itertools

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import migcore as mc


def margins_of(table, kept):
    return {axes: np.einsum(table, range(table.ndim), axes) for axes in kept}


def plain_fit(prior, margins):
    table = prior.copy()
    for _ in range(300):
        for axes, totals in margins.items():
            factors = totals / np.einsum(table, range(table.ndim), axes)
            table = np.einsum(table, range(table.ndim), factors, axes, range(table.ndim))
    return table


@st.composite
def problems(draw):
    shape = draw(st.lists(st.integers(1, 5), min_size=2, max_size=4))
    choices = [c for n in (1, 2) for c in itertools.permutations(range(len(shape)), n)]
    kept = draw(st.lists(st.sampled_from(choices), min_size=1, max_size=4, unique_by=frozenset))
    prior, truth = np.random.default_rng(draw(st.integers(0, 999))).uniform(0.2, 2, (2, *shape))
    return prior, margins_of(truth, kept)


@given(problems())
def test_any_margins_give_the_table_of_plain_iteration(problem):
    prior, margins = problem
    np.testing.assert_allclose(mc.balance(prior, margins=margins).matrix, plain_fit(*problem), 1e-8)


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("workers", [1, 2])
def test_a_table_made_of_factors_is_found_again(workers):
    random, shape = np.random.default_rng(0), (70, 61, 37)
    prior = random.uniform(0, 2, shape) * (random.random(shape) < 0.8)
    a, b, c = (random.uniform(0.5, 2, own) for own in [(70, 61, 1), (70, 1, 37), (61, 37)])
    truth = prior * a * b * c
    found = mc.balance(prior, margins=margins_of(truth, [(0, 1), (0, 2), (1, 2)]), workers=workers)
    np.testing.assert_allclose(found.matrix, truth, rtol=1e-8)
    np.testing.assert_allclose(found.matrix.sum(axis=0), truth.sum(axis=0), rtol=1e-10)


def test_labelled_margins_go_by_their_names():
    axes = {"origin": list("abc"), "destination": list("abc"), "age": ["young", "old"]}
    prior, truth = np.random.default_rng(1).uniform(1, 2, (2, 3, 3, 2))
    table = xr.DataArray(truth, axes).isel(origin=[2, 0, 1], age=[1, 0])
    margins = {
        ("origin", "destination"): table.sum("age").T,
        ("age", "origin"): table.sum("destination").to_series(),
    }
    found = mc.balance(xr.DataArray(prior, axes), margins=margins)
    np.testing.assert_allclose(found.matrix, plain_fit(prior, margins_of(truth, [(0, 1), (0, 2)])))
    assert found.to_xarray().sel(origin="b", destination="c", age="old") == found.matrix[1, 2, 1]


def test_margins_that_disagree_or_that_zeros_forbid_are_refused():
    ones, twos = np.ones((2, 2, 2)), np.full((2, 2), 2.0)
    with pytest.raises(mc.InfeasibleError):
        mc.balance(ones, margins={(0, 1): twos, (0, 2): [[1, 1], [3, 3]]})
    with pytest.raises(mc.InfeasibleError):
        mc.balance(ones * [[[1], [0]]], margins={(0, 1): twos, (0, 2): twos})
    # Each two margins agree, but no table has all three: x = y, y = z, and yet x differs from z.
    margins = {(0, 1): np.eye(2), (1, 2): np.eye(2), (0, 2): 1 - np.eye(2)}
    with pytest.raises(mc.InfeasibleError):
        mc.balance(ones, margins=margins)


def test_an_unfinished_fit_is_no_answer():
    prior, truth = np.random.default_rng(2).uniform(0.1, 2, (2, 4, 4, 4))
    with pytest.raises(mc.ConvergenceError):
        mc.balance(prior, margins=margins_of(truth, [(0, 1), (0, 2), (1, 2)]), max_iterations=1)
