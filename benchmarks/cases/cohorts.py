"""30 years of 2 sexes and 101 ages, against NumPy and CSR with the region axis first.

Neither baseline gives the components of change. The faster one folds the rates into two factors
beforehand, outside its time, which rates that change from year to year would not allow.
"""

import numpy as np
import scipy.sparse

import migcore as mc
from benchmarks import systems
from benchmarks.memory import traced_peak
from benchmarks.suites.cohorts import cohort_inputs
from benchmarks.timing import Case

YEARS = 30


def cases():
    (many, counties), (few, states) = systems.counties(), systems.states()
    inputs = cohort_inputs(counties)
    national = {key: inputs[key].mean(axis=-1, keepdims=True) for key in ("mortality", "fertility")}
    national |= dict.fromkeys(("emigration", "immigrants"), np.zeros((2, 101, 1)))
    yield case(f"{many}, national vital rates", inputs | national, reach=2.5, aim=5)
    yield case(f"{many}, every rate by region", inputs, reach=2.5, aim=5)
    yield case(f"{few}, every rate by region", cohort_inputs(states))


def case(name, inputs, **targets):
    model = mc.CohortModel(**inputs)

    def remark(_):
        peak = traced_peak(lambda: model.project(YEARS, every=YEARS))
        return (
            f"keeping the first and last year, {peak / model.population.nbytes:.1f} copies of one"
        )

    return Case(
        f"Cohorts, {name}",
        lambda workers: model.project(YEARS, workers=workers).by_sex_and_age,
        {
            "NumPy": numpy_loop(**inputs),
            "NumPy, by the equations": numpy_loop(**inputs, fold=False),
        },
        lambda ours, theirs: np.testing.assert_allclose(ours, theirs, rtol=1e-10),
        remark=remark,
        **targets,
    )


def numpy_loop(
    population, mortality, fertility, leaving, destinations, emigration, immigrants, fold=True
):
    def region_first(table):
        return np.ascontiguousarray(table.T).reshape(table.shape[-1], -1)

    first, dying, leaving, emigration, immigrants = map(
        region_first, (population, mortality, leaving, emigration, immigrants)
    )
    exposure = np.where(np.arange(first.shape[1]) < 2, 2 / 3, 1 / 2)
    of_net = 1 - dying * exposure
    of_start, added = 1 - dying - of_net * (leaving + emigration), of_net * immigrants
    is_open = added.any()
    into = destinations.T.tocsr() if scipy.sparse.issparse(destinations) else destinations.T
    half_fertility, sexes = region_first(fertility)[:, 1:] / 2, np.array([1, 1.05]) / 2.05

    def by_the_equations(start, ages, out):
        net = into @ np.multiply(start, leaving[:, ages], out=out)
        net -= out
        if is_open:
            net += immigrants[:, ages]
            net -= np.multiply(start, emigration[:, ages], out=out)
        np.multiply(net, exposure[ages], out=out)
        out += start
        out *= dying[:, ages]
        np.subtract(start, out, out=out)
        out += net

    def folded(start, ages, out):
        arrivals = into @ np.multiply(start, leaving[:, ages], out=out)
        arrivals *= of_net[:, ages]
        np.multiply(start, of_start[:, ages], out=out)
        out += arrivals
        if is_open:
            out += added[:, ages]

    survivors = folded if fold else by_the_equations

    def loop():
        path, start = np.empty((YEARS + 1, *first.shape)), np.zeros(first.shape)
        path[0] = now = first
        for after in path[1:]:
            start[:, 2:] = now[:, :-2]
            start[:, -2:] += now[:, -2:]
            survivors(start, slice(None), after)
            births = np.einsum("ij,ij->i", half_fertility, start[:, 2::2] + after[:, 2::2])
            newborn = np.empty((len(first), 2))
            survivors(births[:, None] * sexes, slice(2), newborn)
            after[:, :2], now = newborn, after
        return path.reshape(YEARS + 1, len(first), -1, 2).transpose(0, 3, 2, 1)

    return loop
