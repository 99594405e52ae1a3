import itertools

import numpy as np
import pytest
import scipy.linalg

from migcore._kernels import Line, LineTracer
from migcore.nonlinear.conditions import Conditions


def is_within_bounds(c, members, variables):
    z, t = variables[:-1], variables[-1]
    slack, own = 1 - c.slope * t - z @ c.reach[members], c.own_t[members]
    return min(z.min(), slack.min() + 1e-12, t - own.min(), own.max() - t) >= 0


@pytest.mark.parametrize("size", [2, 3, 5])
@pytest.mark.parametrize("seed", range(4))
def test_a_line_is_the_null_space_and_is_ruled_out_only_where_no_root_lies(seed, size):
    random = np.random.default_rng(seed)
    affinity = random.lognormal(0, 1, (6, 6)) * (1 - np.eye(6))
    c = Conditions.of(affinity, random.uniform(0.1, 0.3, 6), random.uniform(0, 0.05, 6))
    tracer = LineTracer(c)
    for members in np.array(list(itertools.combinations(range(6), size))):
        kind, point, direction, ends = tracer.line_of(np.isin(range(6), members).view(np.uint8))
        block = np.ix_(members, members)
        equalities = np.column_stack([c.reach[block].T, c.slope[members]])
        np.testing.assert_allclose(point, np.linalg.pinv(equalities).sum(axis=1), atol=1e-9)
        assert abs(direction @ scipy.linalg.null_space(equalities)[:, 0]) == pytest.approx(1)
        signs = set()
        for along in np.linspace(-2, 2, 201):
            variables = point + along * direction
            inside = is_within_bounds(c, members, variables)
            assert inside == (ends[0] <= along <= ends[1])
            if inside:
                choice = (variables[:-1] / c.out_rate[members])[:, None] * c.affinity[block]
                signs.add(np.abs(np.linalg.eigvals(choice)).max() > 1)
        assert kind == Line.MAY_HOLD_ROOT or len(signs) < 2
