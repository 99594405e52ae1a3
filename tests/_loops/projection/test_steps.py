import numpy as np
import pytest
import scipy.sparse

import migcore as mc
from migcore import _kernels
from migcore.runtime.arrays import pack

pytestmark = pytest.mark.usefixtures("_each_instruction_set")
SIZES = [2, 3, 9, 51, 70, 400]
FORMS = [np.asarray, scipy.sparse.csr_array]


def attraction_twin(a, retention, g, w):
    attraction = a @ w
    m = np.where(attraction > 0, 1 - retention, 0)
    z = m * w / np.where(attraction > 0, attraction, 1)
    return w * (1 - m + g + z @ a)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("size", SIZES)
def test_the_nonlinear_step_matches_its_twin(size, form):
    random = np.random.default_rng(size)
    a = random.random((size, size)) * (random.random((size, size)) < 0.6) * (1 - np.eye(size))
    retention, g = random.uniform(0.6, 1, size), random.normal(0, 0.01, size)
    path = [random.random(size) * (np.arange(size) != 1) * 1000]
    for _ in range(20):
        path.append(attraction_twin(a, retention, g, path[-1]))
    model = mc.NonlinearModel(form(a), retention, path[0], natural_increase=g)
    np.testing.assert_allclose(model.project(20, workers=2).population, path, rtol=1e-12)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("size", SIZES)
def test_the_linear_step_matches_matrix_powers(size, form):
    random = np.random.default_rng(size)
    matrix = random.random((size, size)) * (random.random((size, size)) < 0.6) * 3 / size
    start = random.random(size)
    expected = [np.linalg.matrix_power(matrix, t) @ start for t in range(8)]
    projection = mc.LinearModel(form(matrix), start).project(7, workers=2)
    np.testing.assert_allclose(projection.population, expected, rtol=1e-12)


@pytest.mark.parametrize("size", SIZES)
def test_power_iteration_matches_lapack(size):
    matrix = np.random.default_rng(size).random((size, size))
    roots, vectors = np.linalg.eig(matrix)
    expected = np.abs(vectors[:, roots.real.argmax()])
    vector, step = np.ones(size), _kernels.LinearStep(pack(matrix), 1)
    status, root, _, _ = _kernels.iterate_power(step, vector, 0.1, 1e-14, 1000)
    assert status == _kernels.Status.DONE
    assert root == pytest.approx(roots.real.max(), rel=1e-13)
    np.testing.assert_allclose(vector / vector.sum(), expected / expected.sum(), rtol=1e-11)
