import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import migcore as mc

FORMS = pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
quietly = pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
SEEDS = st.integers(0, 2**32)


def balanced(prior, rows, columns, **options):
    result = mc.balance(prior, row_totals=rows, column_totals=columns, **options)
    assert scipy.sparse.issparse(result.matrix) == scipy.sparse.issparse(prior)
    table = scipy.sparse.csr_array(result.matrix).toarray()
    if "rescale" not in options:
        np.testing.assert_allclose(table.sum(axis=1), rows, rtol=1e-10)
        np.testing.assert_allclose(table.sum(axis=0), columns, rtol=1e-10)
    return result, table


def plain_ras(prior, rows, columns, iterations):
    c = np.ones(len(columns))
    for _ in range(iterations):
        r = rows / (prior @ c)
        c = columns / (r @ prior)
    return r[:, None] * prior * c


@pytest.mark.usefixtures("_each_instruction_set")
@FORMS
def test_a_hard_table_matches_plain_ras_in_far_fewer_passes(form):
    random = np.random.default_rng(0)
    points, rows, columns = random.random((400, 2)), *random.lognormal(size=(2, 400))
    prior = np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / 0.02) * (1 - np.eye(400))
    columns *= rows.sum() / columns.sum()
    result, table = balanced(form(prior), rows, columns, workers=2)
    np.testing.assert_allclose(table, plain_ras(prior, rows, columns, 4000), rtol=1e-6)
    assert result.iterations < 300
    assert result.error == pytest.approx(np.abs(table.sum(axis=0) / columns - 1).max(), abs=1e-14)


def test_totals_with_different_sums_are_refused_or_rescaled():
    with pytest.raises(mc.InputError, match="add up to 10 and the column totals to 20"):
        balanced(np.ones((2, 2)), [4, 6], [10, 10])
    assert balanced(np.ones((2, 2)), [4, 6], [10, 10], rescale="rows")[1].sum(
        axis=1
    ) == pytest.approx([8, 12])
    assert balanced(np.ones((2, 2)), [4, 6], [10, 10], rescale="columns")[1].sum(
        axis=0
    ) == pytest.approx([5, 5])


@FORMS
def test_zero_totals_give_zeros(form):
    result, table = balanced(
        form([[1, 1, 1], [0, 0, 0], [1, 1, 1], [2, 1, 1]]), [2, 0, 4, 0], [3, 0, 3]
    )
    np.testing.assert_allclose(table, [[1, 0, 1], [0, 0, 0], [2, 0, 2], [0, 0, 0]], rtol=1e-10)
    assert result.row_factors[[1, 3]].tolist() == [0, 0]
    assert not balanced(form([[1, 2]]), [0], [0, 0])[1].any()


@FORMS
def test_impossible_totals_name_the_rows_and_columns(form):
    with pytest.raises(
        mc.InfeasibleError, match="row 0 must hold 5.*column 0, with room for 2"
    ) as caught:
        balanced(form([[1, 0], [1, 1]]), [5, 1], [2, 4])
    assert (caught.value.rows, caught.value.columns) == ((0,), (0,))


@FORMS
def test_a_cell_that_must_vanish_is_zeroed_quickly_with_a_warning(form):
    with pytest.warns(mc.MigcoreWarning, match=r"\(row 1, column 0\)"):
        result, table = balanced(form([[1, 0], [1, 1]]), [1, 1], [1, 1])
    assert table.tolist() == [[pytest.approx(1), 0], [0, pytest.approx(1)]]
    assert result.row_factors * result.column_factors == pytest.approx([1, 1])
    assert (result.zeroed, result.iterations < 30) == (((1, 0),), True)


@pytest.mark.parametrize("options", [{"tolerance": 1e-19}, {"max_iterations": 2}])
def test_totals_that_are_still_off_are_never_a_success(options):
    random = np.random.default_rng(1)
    with pytest.raises(mc.ConvergenceError) as caught:
        balanced(random.random((30, 30)), np.arange(1, 31), np.arange(30, 0, -1), **options)
    assert caught.value.error > options.get("tolerance", 1e-10)


def test_integers_and_labels_in_another_order():
    prior = pd.DataFrame([[1, 1], [1, 1]], index=["a", "b"], columns=["x", "y"])
    result = mc.balance(
        prior, row_totals=pd.Series({"b": 3, "a": 1}), column_totals={"y": 1, "x": 3}
    )
    assert result.matrix.dtype == np.float64
    assert result.to_pandas().loc["b", "x"] == pytest.approx(9 / 4)


@FORMS
@pytest.mark.parametrize(
    ("prior", "expected"),
    [
        ([[1e300, 1e300], [1e-300, 1e-300]], [[1.2, 0.8], [1.8, 1.2]]),
        ([[1e300, 1e-300], [1e300, 1e-300]], [[1.2, 0.8], [1.8, 1.2]]),
        ([[1e300, 1], [1, 1e-300]], [[1.2, 0.8], [1.8, 1.2]]),
        ([[1e300, 1e-300], [1e-300, 1e300]], [[2, 0], [1, 2]]),
        ([[1e-300, 1e300], [1e300, 1e-300]], [[0, 2], [3, 0]]),
    ],
)
@pytest.mark.filterwarnings("ignore:Some factors are beyond")
def test_entries_of_any_size_give_the_right_table(form, prior, expected):
    np.testing.assert_allclose(balanced(form(prior), [2, 3], [3, 2])[1], expected, atol=1e-9)


@quietly
@given(SEEDS)
def test_extreme_scales_of_rows_columns_and_cells_are_met(seed):
    random = np.random.default_rng(seed)
    table = random.random((6, 5)) + 0.1
    scales = [10 ** random.uniform(-150, 150, size) for size in table.shape]
    found = balanced(table * np.outer(*scales), table.sum(axis=1), table.sum(axis=0))[1]
    np.testing.assert_allclose(found, table, rtol=1e-8)
    balanced(10 ** random.uniform(-300, 300, table.shape), table.sum(axis=1), table.sum(axis=0))


@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
@pytest.mark.parametrize("rows", [[1, 1], [2, 0]])
def test_a_bad_cell_is_named(value, rows):
    with pytest.raises(mc.InputError, match="prior in row 1, column 0"):
        balanced([[1, 1], [value, 1]], rows, [1, 1])


def test_a_float64_prior_is_not_copied():
    points = np.random.default_rng(0).random(1500)
    prior = np.exp(-np.abs(points[:, None] - points) / 0.03) * (1 - np.eye(1500))
    tracemalloc.start()
    result = mc.balance(prior, row_totals=1 + points, column_totals=1 + points[::-1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.iterations > 16
    assert peak < prior.nbytes / 10


@FORMS
@given(seed=SEEDS)
def test_totals_are_met_zeros_stay_and_odds_ratios_are_kept(form, seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 12, 2)
    pattern = random.random(shape) < random.uniform(0.2, 1)
    target = pattern * random.lognormal(0, 2, shape)
    prior = pattern * random.lognormal(0, 2, shape)
    result, table = balanced(form(prior), target.sum(axis=1), target.sum(axis=0))
    assert np.array_equal(table > 0, pattern)
    np.testing.assert_allclose(
        table, result.row_factors[:, None] * prior * result.column_factors, rtol=1e-12
    )
    ratio = np.log(np.where(pattern, table, np.nan) / np.where(pattern, prior, 1))
    odds = (
        ratio[:, None, :, None]
        + ratio[None, :, None, :]
        - ratio[:, None, None, :]
        - ratio[None, :, :, None]
    )
    assert np.abs(odds[~np.isnan(odds)]).max(initial=0) < 1e-10


@quietly
@FORMS
@settings(max_examples=200)
@given(seed=SEEDS)
def test_the_verdict_is_a_linear_programmes_and_its_proof_holds(form, seed):
    random = np.random.default_rng(seed)
    height, width = random.integers(2, 7, 2)
    prior = (random.random((height, width)) < 0.6) * random.uniform(0.5, 2, (height, width))
    rows = random.integers(0, 5, height)
    columns = random.multinomial(rows.sum(), np.full(width, 1 / width))
    sums = np.vstack(
        [np.kron(np.eye(height), np.ones(width)), np.kron(np.ones(height), np.eye(width))]
    )
    bounds = [(0, None if cell else 0) for cell in prior.ravel()]
    if scipy.optimize.linprog(
        np.zeros(prior.size), None, None, sums, np.r_[rows, columns], bounds
    ).success:
        balanced(form(prior), rows, columns)
        return
    with pytest.raises(mc.InfeasibleError) as caught:
        balanced(form(prior), rows, columns)
    needy, outlets = list(caught.value.rows), list(caught.value.columns)
    assert not np.delete(prior[needy], outlets, axis=1).any()
    assert rows[needy].sum() > columns[outlets].sum()


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
@pytest.mark.filterwarnings("ignore:Some factors are beyond")
@pytest.mark.parametrize("tiny", [1e-25, 1e-90, 1e-200, 1e-300])
def test_a_tiny_total_is_met_on_either_side_or_both(form, tiny):
    """A prior of rank one balances to the outer product of the totals."""
    usual, uneven = np.array([2e20, 3e20, 5e20]), np.array([6e20, tiny, 4e20])
    for rows, columns in ((uneven, usual), (usual, uneven), (uneven, uneven[[1, 0, 2]])):
        found = mc.balance(
            form(np.outer([1, 2, 3], [4, 1, 2])), row_totals=rows, column_totals=columns
        )
        table = scipy.sparse.csr_array(found.matrix).toarray()
        expected = np.maximum.outer(rows, columns) / 1e21 * np.minimum.outer(rows, columns)
        np.testing.assert_allclose(table, expected, rtol=1e-9, atol=1e-305)
