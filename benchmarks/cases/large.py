"""Whole jobs on thousands of regions. A product is one NumPy ``G @ w`` with the counties."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse.linalg

import migcore as mc
from benchmarks import systems
from benchmarks.memory import resident_peak
from benchmarks.timing import Case
from migcore.core import connectivity
from tests.reference_data import DATA

FILES = DATA / "us_counties_flows_2018.csv", DATA / "us_counties_withheld_2018.csv"


def cases():
    warnings.simplefilter("ignore", mc.MigcoreWarning)
    yield simulation_case()
    for size in (10_000,):
        before, peak, seconds = resident_peak(fit_gravity, size)
        print(
            f"    Gravity fit, {size:,} sparse regions: {(peak - before) / 1e6:.0f} MB with the "
            f"system (reach: 200 beyond it), in {seconds:.0f} s"
        )
    if not DATA.is_dir():
        return
    published = mc.read_system(*FILES)
    system = mc.complete(published)
    matrix = mc.LinearModel.from_system(system).growth_matrix
    yield completion_case(published)
    yield stable_growth_case(system, matrix)
    yield in_products(
        "Long run, counties",
        lambda workers: mc.NonlinearModel.from_system(system).long_run(workers=workers),
        lambda end: end.outcome == "equilibrium" and len(end.support) == 4,
        matrix,
        1500,
        500,
    )
    yield in_products(
        "Report from the files, counties",
        lambda workers: mc.report(mc.read_system(*FILES), workers=workers).to_dict(),
        lambda parts: sum("unavailable" in part for part in parts.values()) == 1,
        matrix,
        4000,
        1500,
    )
    peak = resident_peak(save_report)[1] / 1e6
    print(f"    The same as HTML, whole process: {peak:.0f} MB (reach: 700, aim: 400)")


def fit_gravity(size):
    mc.fit_gravity(mc.datasets.synthetic(size, seed=0, sparse=True))


def save_report():
    with tempfile.TemporaryDirectory() as folder:
        mc.report(mc.read_system(*FILES)).save(Path(folder) / "report.html")


def in_products(name, ours, is_right, matrix, reach, aim):
    """The baseline is 100 products."""
    vector = np.ones(len(matrix))

    def products():
        for _ in range(100):
            matrix @ vector

    def check(found, _):
        assert is_right(found)

    def remark(timing):
        count = 100 * timing.ours / timing.baselines["100 products"]
        return f"{count:,.0f} products (reach: {reach:,}, aim: {aim:,})"

    return Case(
        name, ours, {"100 products": products}, check, 100 / reach, 100 / aim, remark=remark
    )


def completion_case(system):
    totals = {key: np.nan_to_num(own) for key, own in system.withheld.items() if key != "group"}
    group = np.unique(system.withheld["group"], return_inverse=True)[1]
    between = (totals[side] - totals[f"{side}_within"] for side in ("outflow", "inflow"))
    margins = (totals["outflow_within"], totals["inflow_within"]), tuple(between)

    def plain():
        table, distances = system.flows.toarray(), system.distances
        np.fill_diagonal(distances, np.inf)
        prior, same = (table == 0) / distances, group[:, None] == group
        for masked, (rows, columns) in zip((prior * same, prior * ~same), margins, strict=True):
            r = rows
            for _ in range(60):
                c = columns / np.maximum(r @ masked, 1e-300)
                r = rows / np.maximum(masked @ c, 1e-300)
            masked *= c
            masked *= r[:, None]
            table += masked
        return table

    def check(ours, theirs):  # the baseline leaves out the totals that are themselves withheld
        assert np.abs(ours.flows - theirs).sum() < 0.003 * theirs.sum()

    def ours(workers):
        return mc.complete(system, workers=workers)

    return Case("Completing the counties", ours, {"NumPy": plain}, check, 3, 6, threaded=True)


def stable_growth_case(system, matrix):
    def eigs():
        roots, right = scipy.sparse.linalg.eigs(matrix, 2, v0=system.population, tol=1e-12)
        scipy.sparse.linalg.eigs(matrix.T, 1, v0=np.ones(len(matrix)), tol=1e-12)
        return np.sort(np.abs(roots)), np.abs(right[:, np.abs(roots).argmax()])

    def ours(workers):
        stable = mc.LinearModel.from_system(system).stable_growth(workers=workers)
        return stable.growth_ratio / np.array([stable.damping_ratio, 1]), stable.shares

    def check(ours, theirs):
        np.testing.assert_allclose(ours[0], theirs[0], rtol=1e-7)
        np.testing.assert_allclose(ours[1], theirs[1] / theirs[1].sum(), rtol=1e-6)

    return Case("Stable growth, counties", ours, {"eigs": eigs}, check, 1, 2, threaded=True)


def simulation_case():
    """The baseline is our own move among 50 areas, over as many moves."""
    name, system = systems.counties()
    class_of = connectivity.classes_of(system.flows)
    system = system.select(np.array(system.regions)[class_of == np.bincount(class_of).argmax()])
    many = mc.WeidlichHaagModel.from_system(system.without_growth())
    moves = many.simulate(1, runs=1, seed=0).moves[0]
    table = np.random.default_rng(0).uniform(0.5, 1.5, (50, 50))
    few = mc.WeidlichHaagModel((table + table.T) * moves / (2 * 50 * 49 * 10**5), 0, [10**5] * 50)

    def check(ours, theirs):
        assert abs(ours / theirs - 1) < 0.03

    return Case(
        f"Simulation, {len(system.regions):,} connected of {name}",
        lambda workers: many.simulate(1, runs=1, seed=0, workers=workers).moves[0],
        {"50 areas": lambda: few.simulate(1, runs=1, seed=0, workers=1).moves[0]},
        check,
        1 / 5,
        1 / 2,
        remark=lambda timing: f"{moves / timing.ours / 1e6:.1f} million moves a second",
    )
