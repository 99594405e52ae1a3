"""Simulated moves a second, against rebop and GillesPy2.

People move independently here, so that the peers can use their fast mass-action reactions.
migcore works out its exponentials all the same. On average both sides make as many moves.
"""

import itertools
import os
import sys
from pathlib import Path

import numpy as np

import migcore as mc
from benchmarks.peers import installed
from benchmarks.timing import Case

EACH = 1000


def cases():
    for areas, moves, reach, aim in ((10, 10**6, 20, 100), (50, 10**5, 200, 1000)):
        if case := compare(areas, moves, reach, aim):
            yield case


def compare(areas, moves, reach, aim):
    mobility, runs = moves / (areas * EACH * (areas - 1)) / 2, 2
    model = mc.WeidlichHaagModel(mobility, 0, [EACH] * areas)
    baselines = {}
    if rebop := installed("rebop"):
        baselines["rebop"] = with_rebop(rebop, areas, mobility, runs)
    # GillesPy2 takes many minutes to build the 2,450 reactions of 50 areas.
    if areas <= 10 and (gillespy := installed("gillespy2")):
        baselines["GillesPy2"] = with_gillespy(gillespy, areas, mobility, runs)
    if not baselines:
        print("Simulation: install rebop or gillespy2 to compare it.")
        return None

    def check(*ends):
        for end in ends:
            assert (end.sum(axis=1) == areas * EACH).all()
            assert 0.3 < end.var() / (EACH * (1 - np.exp(-2 * areas * mobility))) < 2.5

    return Case(
        f"Simulation, {areas} areas, {moves:,} moves",
        lambda workers: model.simulate(1, runs=runs, seed=0, workers=workers).population[:, -1],
        baselines,
        check,
        reach,
        aim,
        remark=lambda timing: (
            f"migcore makes {moves / timing.ours / 1e6:.1f} million moves a second"
        ),
    )


def with_rebop(rebop, areas, mobility, runs):
    system, start = rebop.Gillespie(), {f"n{i}": EACH for i in range(areas)}
    for origin, destination in itertools.permutations(start, 2):
        system.add_reaction(mobility, [origin], [destination])

    def run():
        paths = (system.run(start, tmax=1, nb_steps=1, rng=seed) for seed in range(runs))
        return np.array([[path[name].values[-1] for name in start] for path in paths])

    return run


def with_gillespy(gillespy, areas, mobility, runs):
    """Its C++ solver, compiled before the clock starts."""
    system, names = gillespy.Model(), [f"n{i}" for i in range(areas)]
    system.add_parameter(gillespy.Parameter("mobility", str(mobility)))
    system.add_species([gillespy.Species(name, EACH, mode="discrete") for name in names])
    for origin, destination in itertools.permutations(names, 2):
        move = gillespy.Reaction(
            origin + destination, {origin: 1}, {destination: 1}, rate="mobility"
        )
        system.add_reaction(move)
    system.timespan(gillespy.TimeSpan([0, 1]))
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)  # where its build tool is
    solver = gillespy.SSACSolver(system)
    return lambda: np.array(
        [
            [path[name][-1] for name in names]
            for path in solver.run(number_of_trajectories=runs, seed=1)
        ]
    )
