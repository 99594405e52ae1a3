"""Time and memory of a report and two long projections, as sparse systems grow."""

import warnings

import migcore as mc
from benchmarks.memory import resident_peak


def cases():
    for size in (3000, 10_000, 30_000):
        flows = system_of(size).flows.nnz
        figures = [
            f"{job.__name__} {seconds:.1f} s and {(peak - before) / 1e6:.0f} MB"
            for job in (report, projections)
            for before, peak, seconds in [resident_peak(job, size)]
        ]
        print(f"    {size:,} regions, {flows:,} flows: {'; '.join(figures)}", flush=True)
    return ()


def system_of(size):
    return mc.datasets.synthetic(size, seed=0, sparse=True)


def report(size):
    warnings.simplefilter("ignore")
    str(mc.report(system_of(size)))


def projections(size):
    system = system_of(size)
    for model in (mc.LinearModel, mc.NonlinearModel):
        model.from_system(system).project(900)
