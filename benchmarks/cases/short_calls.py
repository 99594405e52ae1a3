"""Whole jobs on a small table, against NumPy by hand, which checks nothing."""

import warnings

import numpy as np
import scipy.linalg

import migcore as mc
from benchmarks import systems
from benchmarks.timing import Case

PERIODS, DRAWS = 50, 1000


def cases():
    name, system = systems.states()
    flows, people, growth = map(
        np.array, (system.flows, system.population, system.natural_increase)
    )

    def from_arrays(workers):
        built = mc.MigrationSystem(flows, people, natural_increase=growth)
        return mc.NonlinearModel.from_system(built).project(PERIODS, workers=workers).population

    yield Case(
        f"Arrays to {PERIODS} nonlinear periods, {name}",
        from_arrays,
        {"NumPy": lambda: by_hand(flows, people, growth)},
        lambda ours, theirs: np.testing.assert_allclose(ours, theirs, rtol=1e-11),
        reach=2,
        aim=4,
    )
    yield stable_growth_case(name, system, reach=3, aim=8)
    yield ensemble_case(name, flows, people, growth, reach=2, aim=5)


def by_hand(flows, people, growth):
    out_rate = flows.sum(axis=1) / people
    affinity, persistence = flows / people, 1 - out_rate + growth
    path = np.empty((PERIODS + 1, len(people)))
    path[0] = w = people
    for row in path[1:]:
        z = out_rate * w
        z /= affinity.dot(w)
        multiplier = z.dot(affinity)
        multiplier += persistence
        w = np.multiply(w, multiplier, out=row)
    return path


def stable_growth_case(name, system, **targets):
    model = mc.LinearModel.from_system(system)

    def ours(workers):
        found = model.stable_growth(workers=workers)
        return found.growth_ratio, found.shares, found.reproductive_value

    def eig():
        roots, left, right = scipy.linalg.eig(model.growth_matrix, left=True, check_finite=False)
        k = roots.real.argmax()
        shares = right[:, k].real / right[:, k].real.sum()
        return roots[k].real, shares, left[:, k].real / (left[:, k].real @ shares)

    def check(found, expected):
        np.testing.assert_allclose(np.hstack(found), np.hstack(expected), rtol=1e-9)

    return Case(f"Stable growth, {name}", ours, {"eig": eig}, check, **targets)


def ensemble_case(name, flows, people, growth, **targets):
    errors = 12 * np.sqrt(flows)  # about those of the American Community Survey
    survey = mc.MigrationSystem(flows, people, natural_increase=growth, standard_errors=errors)

    def last(system):
        return mc.NonlinearModel.from_system(system).project(PERIODS).population[-1]

    def ours(workers):
        with warnings.catch_warnings(action="ignore"):
            return mc.ensemble(survey, last, draws=DRAWS, seed=1, workers=workers).values

    def numpy():
        random, scale = np.random.default_rng(1), np.full(flows.shape, 12.0**2)
        shape = flows / scale
        return np.array(
            [by_hand(random.gamma(shape, scale), people, growth)[-1] for _ in range(DRAWS)]
        )

    def check(found, expected):
        gap = np.abs(found.mean(axis=0) - expected.mean(axis=0))
        np.testing.assert_array_less(gap, 6 * expected.std(axis=0) / np.sqrt(DRAWS))
        np.testing.assert_allclose(found.std(axis=0), expected.std(axis=0), rtol=0.15)

    return Case(f"Ensemble of {DRAWS:,} such projections", ours, {"NumPy": numpy}, check, **targets)
