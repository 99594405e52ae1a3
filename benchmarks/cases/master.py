"""The master equation to time 1, against a CSR generator with uniformisation."""

import itertools

import numpy as np
import scipy.sparse
import scipy.stats

from benchmarks.memory import resident_peak
from benchmarks.suites.stochastic import even_model
from benchmarks.timing import Case
from migcore.stochastic.configurations import Configurations


def cases():
    yield case(3, 600)
    yield case(5, 60)
    _, peak, seconds = resident_peak(ours, 3, 5000, None)
    print(
        f"    3 areas x 5,000 people: {seconds:.1f} s, {peak / 1e6:.0f} MB in all (reach: 500 MB)"
    )


def case(areas, people):
    def memory(_):
        mine, theirs = resident_peak(ours, areas, people, 1), resident_peak(with_csr, areas, people)
        mine, theirs = ((peak - before) / 1e6 for before, peak, _ in (mine, theirs))
        return f"memory {mine:.0f} MB against {theirs:.0f} MB: {mine / theirs:.2f} (reach: 0.2)"

    return Case(
        f"Master equation, {areas} areas x {people} people",
        lambda workers: ours(areas, people, workers),
        {"CSR": lambda: with_csr(areas, people)},
        lambda mine, theirs: np.testing.assert_array_less(np.abs(mine - theirs).sum(), 2e-10),
        reach=4,
        aim=20,
        remark=memory,
    )


def ours(areas, people, workers):
    return even_model(areas, people).distribution(1, workers=workers).probability


def with_csr(areas, people):
    model, space = even_model(areas, people), Configurations(people, areas)
    counts, one = space.unrank(np.arange(space.size)), np.eye(areas, dtype=np.int64)
    weight = np.exp(model.preference + model.cooperation * counts)
    targets, sources, rates, exits = [], [], [], np.zeros(space.size)
    for i, j in itertools.permutations(range(areas), 2):
        rows = np.flatnonzero(counts[:, i])
        rate = counts[rows, i] * weight[rows, j] * np.exp(model.cooperation[j]) / weight[rows, i]
        exits[rows] += rate
        targets.append(space.rank(counts[rows] + (one[j] - one[i])).astype(np.int32))
        sources.append(rows.astype(np.int32))
        rates.append(rate)
    fastest, every = exits.max(), np.arange(space.size, dtype=np.int32)
    entries = np.concatenate([*rates, fastest - exits]) / fastest
    places = np.concatenate([*targets, every]), np.concatenate([*sources, every])
    del targets, sources, rates, counts, weight
    step = scipy.sparse.csr_array((entries, places))

    now, result = np.zeros(space.size), np.zeros(space.size)
    now[space.rank(model.population.astype(np.int64))] = 1
    steps = scipy.stats.poisson(fastest)
    for chance in steps.pmf(np.arange(steps.isf(5e-11) + 1)):
        if chance > 1e-16:
            result += chance * now
        now = step @ now
    return result
