import numpy as np
import pytest
import scipy.linalg

from migcore._kernels import InverseIteration


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("size", [2, 3, 16, 17, 51, 130])
def test_the_root_its_vectors_and_the_wait_are_lapacks(size):
    matrix = np.random.default_rng(size).lognormal(-6, 2, (size, size)) + 0.9 * np.eye(size)
    root, right, left, wait = InverseIteration(matrix, 0.9).solve(0, 1e-13)
    roots, lefts, rights = scipy.linalg.eig(matrix, left=True)
    k = roots.real.argmax()
    assert root + 0.9 == pytest.approx(roots[k].real, rel=1e-13)
    for found, expected in ((right, rights[:, k].real), (left, lefts[:, k].real)):
        np.testing.assert_allclose(found / found.sum(), expected / expected.sum(), rtol=1e-8)
    rest = roots[k].real * np.eye(size - 1) - matrix[1:, 1:]
    longest = (np.linalg.solve(rest, right[1:]) / right[1:]).max()
    assert longest * (1 - 1e-3) < wait < 10 * longest


@pytest.mark.parametrize("main", range(3))
@pytest.mark.parametrize("turned", [False, True])
def test_a_matrix_of_two_classes_is_left_to_the_general_method(main, turned):
    matrix = np.array([[0.9, 0.1, 0], [0.2, 0.8, 0], [0.1, 0, 0.7]])
    matrix = matrix.T.copy() if turned else matrix
    assert InverseIteration(matrix, 0.7).solve(main, 1e-13)[3] == np.inf
