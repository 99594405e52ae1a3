import numpy as np
import pytest

from migcore._kernels import copy_pairs, first_outside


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
