import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from migcore._kernels import eigenvalues

SIZES = [1, 2, 3, 4, 5, 8, 13, 30, 64, 65]


def distance(ours, expected):
    gaps = np.abs(ours[:, None] - expected)
    return gaps[linear_sum_assignment(gaps)].max()


@pytest.mark.parametrize("size", SIZES)
def test_random_matrices_match_lapack_at_any_scale(size):
    random = np.random.default_rng(size)
    for scale in (1e-200, 1e-30, 1, 1e30, 1e200):
        matrix = random.normal(size=(size, size))
        assert distance(eigenvalues(scale * matrix) / scale, np.linalg.eigvals(matrix)) < 1e-11


@pytest.mark.parametrize("size", SIZES)
def test_a_cycle_has_the_roots_of_unity(size):
    roots = np.exp(2j * np.pi * np.arange(size) / size)
    assert distance(eigenvalues(np.roll(np.eye(size), 1, axis=1)), roots) < 1e-13


@pytest.mark.parametrize("size", SIZES)
def test_repeated_and_zero_roots_are_found(size):
    assert not eigenvalues(np.zeros((size, size))).any()
    assert distance(eigenvalues(np.ones((size, size))), size * np.eye(size)[0]) < 1e-12


@pytest.mark.parametrize("size", SIZES)
def test_roots_close_to_one_keep_their_digits_in_uneven_units(size):
    random = np.random.default_rng(size)
    change, units = 1e-8 * random.normal(size=(size, size)), 10 ** random.uniform(-8, 8, size)
    matrix = np.eye(size) + units[:, None] * change / units
    assert distance(eigenvalues(matrix), 1 + np.linalg.eigvals(change)) < 1e-13


def test_a_missing_entry_is_an_error():
    with pytest.raises(np.linalg.LinAlgError):
        eigenvalues([[1, np.nan], [0, 1]])


def test_powers_of_the_roots_add_up_to_traces_where_zeros_make_qr_stall():
    random = np.random.default_rng(0)
    for size in random.integers(2, 14, 1000):
        matrix = random.integers(-1, 3, (size, size)) * (random.random((size, size)) < 0.2)
        roots = eigenvalues(matrix)
        for power in (1, 2, 3):
            trace = np.trace(np.linalg.matrix_power(matrix, power))
            assert abs((roots**power).sum() - trace) < 1e-11
