"""Listing equilibria, against batched NumPy and against branch and bound on HiGHS.

The baselines stop at the supports that meet the linear conditions. migcore's time also covers
solving each for its shares and stability.
"""

import hashlib
import itertools
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np

import migcore as mc
from benchmarks import systems
from benchmarks.timing import Case, gain_from_two


def cases():
    name, states = systems.states()
    largest = largest_of(states, 22)
    for method, label, system, baseline, targets in (
        ("sweep", "Sweep, largest 22", largest, {"NumPy": batched_sweep}, (60, 300)),
        ("search", f"Search, {name}", states, {"HiGHS": branch_and_bound}, (10, 100)),
    ):
        yield case(f"{label}, no growth", system.without_growth(), method, baseline, *targets)
        yield case(f"{label}, growth", system, method, baseline, *targets)
    show_gains(states)


def show_gains(states):
    def hashing(threads):
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(hashlib.sha256, [bytes(10**6)] * 100))

    print(
        f"    Two threads that only hash, as this machine's ceiling: {gain_from_two(hashing):.2f}x"
    )
    for method, size in (("sweep", 22), ("sweep", 26), ("search", 51), ("search", 80)):
        whole = states if size <= len(states.regions) else mc.datasets.synthetic(size, seed=0)
        for growth in (False, True):
            system = largest_of(whole if growth else whole.without_growth(), size)
            model = mc.NonlinearModel.from_system(system)
            gain = gain_from_two(lambda n, m=model, how=method: m.equilibria(method=how, workers=n))
            print(
                f"    Two workers, {method} of {size}, growth {growth}: {gain:.2f}x (reach: 1.7x)"
            )


def largest_of(system, count):
    return system.select([system.regions[i] for i in np.argsort(-system.population)[:count]])


def case(name, system, method, baseline, reach, aim):
    model = mc.NonlinearModel.from_system(system)
    a = model.affinity / model.affinity.max(axis=1, keepdims=True)
    ((label, function),) = baseline.items()

    def check(ours, supports):
        found = {tuple(np.flatnonzero(item.shares).tolist()) for item in ours}
        # With growth, the linear conditions are necessary but not sufficient.
        assert found <= supports if system.natural_increase.any() else found == supports

    return Case(
        name,
        lambda workers: model.equilibria(method=method, workers=workers),
        {label: lambda: function(a, 1 - model.retention, model.natural_increase)},
        check,
        reach,
        aim,
    )


def batched_sweep(a, m, g, low_bits=15):
    """Solve for z at the least and greatest r, a batch of subsets of one size at a time."""
    size, found = len(m), set()
    ends = (m - g)[:, None] + np.unique([g.min(), g.max()])
    low = (np.arange(2**low_bits)[:, None] >> np.arange(low_bits) & 1).astype(bool)
    by_count = [
        np.nonzero(rows)[1].reshape(len(rows), count)
        for count in range(low_bits + 1)
        for rows in [low[low.sum(axis=1) == count]]
    ]
    for high in itertools.product([False, True], repeat=size - low_bits):
        tail = low_bits + np.flatnonzero(high)
        for head in by_count:
            members = np.hstack([head, np.broadcast_to(tail, (len(head), len(tail)))])
            if members.shape[1] < 2:
                continue
            z = np.linalg.solve(a.T[members[:, :, None], members[:, None, :]], ends[members])
            positive = (z.max(axis=2) > 0).all(axis=1)
            members, z = members[positive], z[positive]
            slack = ends - a[members].transpose(0, 2, 1) @ z
            found.update(map(tuple, members[(slack.max(axis=2) > -1e-12).all(axis=1)].tolist()))
    return found


def branch_and_bound(a, m, g):
    """Branch on the largest product of z and slack; HiGHS keeps its basis from node to node."""
    size, found, unbounded = len(m), set(), highspy.kHighsInf
    solver = highspy.Highs()
    options = {"output_flag": False, "presolve": "off", "threads": 1, "simplex_scale_strategy": 0}
    for option, value in options.items():
        solver.setOptionValue(option, value)
    for low, high in [(0, unbounded)] * size + [(g.min() * 100, g.max() * 100)]:
        solver.addVar(low, high)
    limits, columns = (m - g) * 100, np.arange(size + 1, dtype=np.int32)
    for j in range(size):
        solver.addRow(-unbounded, limits[j], size + 1, columns, np.append(a[:, j], -1))
    # Asking for the most arrivals leaves less slack to branch on, which halves the nodes.
    solver.changeColsCost(size, columns[:size], -a @ m)
    undecided, inhabited = np.ones(size, dtype=bool), np.zeros(size, dtype=bool)

    decided = highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible

    def visit(solution=None):
        if solution is None:
            solver.run()
            if solver.getModelStatus() not in decided:  # a warm start met a singular basis
                solver.clearSolver()
                solver.run()
            if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
                return
            values = solver.getSolution()
            solution = np.array(values.col_value[:size]), limits - values.row_value
        if not undecided.any():
            found.add(tuple(np.flatnonzero(inhabited).tolist()))
            return
        z, slack = solution
        j = int(np.where(undecided, np.abs((z + 1e-9) * (slack + 1e-9)), -1).argmax())
        undecided[j], inhabited[j] = False, True
        solver.changeRowBounds(j, limits[j], limits[j])
        visit(solution if slack[j] < 1e-12 else None)
        solver.changeRowBounds(j, -unbounded, limits[j])
        inhabited[j] = False
        solver.changeColBounds(j, 0, 0)
        visit(solution if z[j] < 1e-12 else None)
        solver.changeColBounds(j, 0, unbounded)
        undecided[j] = True

    visit()
    return {support for support in found if len(support) > 1}
