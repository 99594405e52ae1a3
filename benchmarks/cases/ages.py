"""Stable growth by age, against ARPACK on the whole sparse matrix, which it is given ready made."""

import numpy as np
from scipy.sparse.linalg import eigs

import migcore as mc
from benchmarks.memory import traced_peak
from benchmarks.suites.ages import age_system
from benchmarks.timing import Case


def cases():
    model = mc.AgeModel.from_system(age_system(400))
    matrix, start = model.growth_matrix, model.population.ravel()

    def arpack():
        return [eigs(side, 1, v0=start, tol=1e-12) for side in (matrix, matrix.T)]

    def check(ours, theirs):
        np.testing.assert_allclose(ours.growth_ratio, theirs[0][0].real, rtol=1e-11)
        for vector, (_, expected) in zip(
            (ours.shares_by_age, ours.reproductive_value_by_age), theirs, strict=True
        ):
            expected = np.abs(expected.ravel()) / np.abs(expected).sum()
            np.testing.assert_allclose(vector.ravel() / vector.sum(), expected, atol=1e-11)

    yield Case(
        "Stable growth, 400 regions x 18 ages",
        lambda workers: model.stable_growth(workers=workers),
        {"eigs": arpack},
        check,
        reach=2,
        aim=5,
        remark=lambda _: (
            "peak memory, from the system on: " + ", ".join(map(memory, (200, 400, 800)))
        ),
    )


def memory(regions):
    system = age_system(regions)
    peak = traced_peak(lambda: mc.AgeModel.from_system(system).stable_growth())
    return f"{regions} regions {peak / 1e6:.0f} MB ({peak / (8 * regions**2):.0f} blocks of 324)"
