"""Simulated moves a second, against rebop and GillesPy2.

Without cooperation people move independently, so the peers can use their fast mass-action
reactions; with it they need a formula for each rate. On average both sides make as many moves.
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
    for options in (
        (10, 10**6, 0, 20, 100),
        (10, 10**6, 0.2 / EACH, 20, 100),
        (50, 10**5, 0, 200, 1000),
    ):
        if case := compare(*options):
            yield case


def compare(areas, moves, cooperation, reach, aim):
    mobility, runs = moves / (areas * EACH * (areas - 1)) / 2, 2
    model = mc.WeidlichHaagModel(mobility, 0, [EACH] * areas, cooperation=cooperation)
    baselines, names = {}, [f"n{i}" for i in range(areas)]
    # With a whole 1, GillesPy2 would subtract unsigned integers.
    rates = {
        (i, j): f"{mobility:.9f} * {i} * exp({cooperation:.9f} * ({j} + 1.0 - {i}))"
        for i, j in itertools.permutations(names, 2)
    }
    rates = rates if cooperation else dict.fromkeys(rates, mobility)
    if rebop := installed("rebop"):
        baselines["rebop"] = with_rebop(rebop, names, rates, runs)
    # GillesPy2 takes many minutes to build the 2,450 reactions of 50 areas.
    if areas <= 10 and (gillespy := installed("gillespy2")):
        baselines["GillesPy2"] = with_gillespy(gillespy, names, rates, runs)
    if not baselines:
        print("Simulation: install rebop or gillespy2 to compare it.")
        return None

    pull = 1 - 2 * cooperation * EACH  # back to the even state, in the linear noise approximation
    variance = EACH * (1 - np.exp(-2 * areas * mobility * pull)) / pull

    def check(*ends):
        for end in ends:
            assert (end.sum(axis=1) == areas * EACH).all()
            assert 0.3 < end.var() / variance < 2.5

    return Case(
        f"Simulation, {areas} areas, {'cooperation' if cooperation else 'independent'}",
        lambda workers: model.simulate(1, runs=runs, seed=0, workers=workers).population[:, -1],
        baselines,
        check,
        reach,
        aim,
        remark=lambda timing: (
            f"migcore makes {moves / timing.ours / 1e6:.1f} million moves a second"
        ),
    )


def with_rebop(rebop, names, rates, runs):
    system, start = rebop.Gillespie(), dict.fromkeys(names, EACH)
    for (origin, destination), rate in rates.items():
        system.add_reaction(rate, [origin], [destination])

    def run():
        paths = (system.run(start, tmax=1, nb_steps=1, rng=seed) for seed in range(runs))
        return np.array([[path[name].values[-1] for name in start] for path in paths])

    return run


def with_gillespy(gillespy, names, rates, runs):
    """Its C++ solver, compiled before the clock starts."""
    system = gillespy.Model()
    system.add_species([gillespy.Species(name, EACH, mode="discrete") for name in names])
    for (origin, destination), rate in rates.items():
        name = origin + destination
        if isinstance(rate, str):
            law = {"propensity_function": rate}
        else:
            law = {"rate": system.add_parameter(gillespy.Parameter(f"rate_{name}", str(rate)))}
        system.add_reaction(gillespy.Reaction(name, {origin: 1}, {destination: 1}, **law))
    system.timespan(gillespy.TimeSpan([0, 1]))
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)  # where its build tool is
    solver = gillespy.SSACSolver(system)
    return lambda: np.array(
        [
            [path[name][-1] for name in names]
            for path in solver.run(number_of_trajectories=runs, seed=1)
        ]
    )
