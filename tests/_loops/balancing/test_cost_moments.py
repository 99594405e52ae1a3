import numpy as np
import pytest

from migcore._kernels import cost_moments


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("size", [1, 3, 8, 21])
def test_the_moments_are_those_of_the_whole_table(size):
    random = np.random.default_rng(size)
    (decay, cost), (o, d) = random.random((2, size, size)), random.random((2, size))
    terms = np.outer(o, d) * decay * cost ** np.arange(3)[:, None, None]
    along, down = cost_moments(decay, cost, o, d)
    np.testing.assert_allclose(along, terms.sum(axis=2), rtol=1e-13)
    np.testing.assert_allclose(down, terms[:2].sum(axis=1), rtol=1e-13)
