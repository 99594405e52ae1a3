import numpy as np
import pytest

from migcore._kernels import copy_pairs, first_above, first_outside, largest_and_rest


@pytest.mark.parametrize("bad", [-1e-300, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("size", [2, 4, 11])
def test_a_bad_value_shows_wherever_it_stands(bad, size):
    for row, column in np.ndindex(size, size):
        table = np.arange(1.0, size**2 + 1).reshape(size, size)
        table[row, column] = bad
        assert first_outside(table[row], 0, np.inf) == column
        copy, sums = copy_pairs(table)
        np.fill_diagonal(table, 0)
        np.testing.assert_array_equal(copy, table)
        good = (np.arange(size) != row) | (row == column)
        np.testing.assert_array_equal(np.isfinite(sums), good)
        np.testing.assert_array_equal(sums[good], table.sum(axis=1)[good])


def test_the_first_value_over_its_limit_is_found_beyond_the_slack():
    assert first_above(np.array([1.005, 2, 3.1, 9]), np.arange(1.0, 5), 0.01) == 2
    assert first_above(np.ones(2), np.ones(2), 0) == -1


def test_the_largest_region_counts_its_stayers_where_they_are_known():
    table = np.diag([np.nan, 7, 1])
    assert largest_and_rest(np.array([5.0, 1, 2]), table.diagonal()) == (1, 8, 8)
