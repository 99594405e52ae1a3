import numpy as np
import pytest

import migcore as mc


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("size", [2, 3, 60])
def test_a_synthetic_system_depends_on_its_seed_alone(size, sparse):
    first, again, other = (mc.datasets.synthetic(size, seed=s, sparse=sparse) for s in (1, 1, 2))
    assert abs(first.flows - again.flows).max() == 0 < abs(first.flows - other.flows).max()
    leaving = first.flows.sum(axis=1) / first.population
    assert np.all((leaving > 0.01) & (leaving < 0.1))


def test_an_unknown_example_gets_a_suggestion():
    with pytest.raises(mc.InputError, match='Did you mean "us-1970"'):
        mc.datasets.load("us1970")
