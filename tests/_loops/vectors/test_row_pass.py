import numpy as np
import pytest
import scipy.sparse

import migcore as mc
from migcore import _kernels
from migcore.runtime.arrays import pack

pytestmark = pytest.mark.usefixtures("_each_instruction_set")


def twin(matrix, x, weights, exponent):
    dots = matrix @ x
    factors = weights * np.where(dots > 0, dots, 1) ** exponent * ((dots > 0) | (exponent == 0))
    return dots, factors, factors @ matrix


def layouts(matrix):
    yield _kernels.PackedMatrix.dense(matrix, False)
    yield _kernels.PackedMatrix.dense(matrix, True)
    yield pack(scipy.sparse.csr_array(matrix))


def check(rows, columns, exponent, workers):
    random = np.random.default_rng([rows, columns])
    matrix = random.random((rows, columns)) * (
        random.random((rows, columns)) < random.random((rows, 1))
    )
    x, weights = random.random(columns), random.random(rows)
    for packed in layouts(matrix):
        result = _kernels.RowPass(packed, workers)(x, weights, exponent)
        for ours, expected in zip(result, twin(matrix, x, weights, exponent), strict=True):
            np.testing.assert_allclose(ours, expected, rtol=1e-13)


@pytest.mark.parametrize("exponent", [-1, -0.4, 0, 1])
def test_every_remainder_of_rows_and_columns_matches_the_twin(exponent):
    for columns in [*range(1, 19), 31, 40, 47, 51, 63, 64, 65, 77, 530]:
        for rows in (1, 2, 3, 4, 5, 7, 8, 9, 12, 13, 63, 64, 66):
            check(rows, columns, exponent, workers=1)


@pytest.mark.parametrize("workers", [2, 3, 7])
def test_threads_change_nothing_beyond_rounding(workers):
    check(701, 803, -1, workers)
    check(3, 70_001, -1, workers)


def test_an_empty_matrix_gives_zeros():
    for packed in layouts(np.zeros((5, 5))):
        assert not np.any(_kernels.RowPass(packed, 1)(np.ones(5), np.ones(5), -1))


@pytest.mark.parametrize("size", range(513, 521))
def test_the_sums_alone_step_a_large_system_as_its_growth_matrix_does(size):
    random = np.random.default_rng(size)
    flows, people = random.random((size, size)), random.uniform(2000, 3000, size)
    np.fill_diagonal(flows, 0)
    model = mc.LinearModel.from_system(mc.MigrationSystem(flows, people))
    expected = people + flows.sum(axis=0) - flows.sum(axis=1)
    for workers in (1, 3):
        found = model.project(1, workers=workers).population[1]
        np.testing.assert_allclose(found, expected, rtol=1e-13)
