import numpy as np
import pytest

from migcore._kernels import weigh_zeros

pytestmark = pytest.mark.usefixtures("_each_instruction_set")


@pytest.mark.parametrize("columns", [1, 2, 7, 8, 9, 21])
def test_zeros_are_weighed_by_the_totals_and_bad_cells_show(columns):
    random = np.random.default_rng(columns)
    table = random.random((12, columns)) * (random.random((12, columns)) < 0.7)
    row_totals, column_totals = random.random(12), random.random(columns)
    across, down = weigh_zeros(table, row_totals, column_totals)
    np.testing.assert_allclose(across, (table == 0) @ column_totals, rtol=1e-14)
    np.testing.assert_allclose(down, row_totals @ (table == 0), rtol=1e-14)
    table[3, 0], table[5, -1], table[7, 0] = -1e-300, np.nan, -0.0
    across, _ = weigh_zeros(table, row_totals, column_totals)
    assert np.flatnonzero(np.isnan(across)).tolist() == [3, 5]
