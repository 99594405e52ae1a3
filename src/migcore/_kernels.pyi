from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

INSTRUCTION_SET: str
HAS_OPENMP: bool
LEAST_SHARE: float

def choose_instruction_set(ceiling: str) -> str: ...

class Status(IntEnum):
    DONE = ...
    UNFINISHED = ...
    INADMISSIBLE = ...
    OVERDRAWN = ...
    STALLED = ...

class DistanceRows:
    def __init__(
        self,
        points: _Floats,
        diameter: float,
        least: float,
        logarithmic: bool,
        coefficient: float,
        centre: float,
    ) -> None: ...
    def fill(self, first: int, cost: _Floats, decay: _Floats) -> None: ...

class PackedMatrix:
    work: int
    @staticmethod
    def of_distances(rows: DistanceRows) -> PackedMatrix: ...
    @staticmethod
    def dense(values: _Floats, realign: bool) -> PackedMatrix: ...
    @staticmethod
    def of_affinities(values: _Floats, column_scale: _Floats | None) -> PackedMatrix: ...
    @staticmethod
    def sparse(matrix: object) -> PackedMatrix: ...

class RowPass:
    def __init__(self, matrix: PackedMatrix, workers: int, dots_only: bool = False) -> None: ...
    def __call__(
        self, x: _Floats, weights: _Floats, exponent: float
    ) -> tuple[_Floats, _Floats, _Floats]: ...

class Step:
    work: int
    culprit: int

class Run:
    period: int
    bad_value: float
    def __init__(
        self, step: Step, path: _Floats, periods: int, every: int, inflow: _Floats | None = None
    ) -> None: ...
    def advance_to(self, last: int) -> Status: ...

class LinearStep(Step):
    def __init__(self, growth_matrix: PackedMatrix, workers: int) -> None: ...

class AttractionStep(Step):
    def __init__(
        self, affinity: PackedMatrix, out_rate: _Floats, persistence: _Floats, workers: int
    ) -> None: ...

class FlowStep(Step):
    def __init__(
        self, flows: PackedMatrix, per_person: _Floats, staying: _Floats, workers: int
    ) -> None: ...

class FlowAttractionStep(Step):
    def __init__(
        self,
        flows: PackedMatrix,
        origins: NDArray[np.intp],
        per_resident: _Floats,
        out_rate: _Floats,
        persistence: _Floats,
        workers: int,
    ) -> None: ...

def iterate_power(
    step: Step, vector: _Floats, lift: float, tolerance: float, iterations: int
) -> tuple[Status, float, float, int]: ...
def count_separators(text: bytes, delimiter: int) -> tuple[int, int]: ...
def compact_codes(
    codes: NDArray[np.int32], size: int
) -> tuple[NDArray[np.intp], NDArray[np.intp]]: ...
def first_positions(codes: NDArray[np.intp], size: int) -> NDArray[np.intp]: ...

class TextSplitter:
    line: int
    def __init__(self, text: bytes, delimiter: int, most_rows: int, most_cells: int) -> None: ...
    def advance(self, length: int) -> Status: ...
    def result(
        self,
    ) -> tuple[list[str], NDArray[np.int32], NDArray[np.int32], NDArray[np.int64]]: ...

class UnconstrainedStep(Step):
    def __init__(
        self, rates: PackedMatrix, natural_increase: _Floats, by_origin_size: bool, workers: int
    ) -> None: ...

def sweep_supports(
    reach: _Floats, slope: _Floats, prefix: int, length: int
) -> NDArray[np.uint64]: ...

class Verdict(IntEnum):
    EMPTY = ...
    INHABITED = ...
    UNDECIDED = ...

class Line(IntEnum):
    RULED_OUT = 0
    MAY_HOLD_ROOT = 1
    NOT_JUST_A_LINE = 2

class Root(IntEnum):
    ISOLATED = 0
    FREE_SHARES = 1
    FREE_Z = 2
    FREE_Z_AT_KNOWN_RATE = 3

SUPPORT_ZERO: float

class LineTracer:
    def __init__(self, conditions: object) -> None: ...
    def line_of(self, support: NDArray[np.uint8]) -> tuple[Line, _Floats, _Floats, list[float]]: ...

class SupportSolver(LineTracer):
    def solve(self, supports: NDArray[np.uint8]) -> tuple[_Floats, int]: ...

def eigenvalues(matrix: _Floats) -> NDArray[np.complex128]: ...
def cost_moments(
    decay: _Floats, cost: _Floats, o: _Floats, d: _Floats
) -> tuple[_Floats, _Floats]: ...

class Search:
    pivots: int
    def __init__(self, reach: _Floats, slope: _Floats) -> None: ...
    def explore(
        self, nodes: NDArray[np.uint8], budget: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]: ...

class FactorSolver:
    error: float
    passes: int
    def __init__(self, ease: PackedMatrix, nu: float, mu: float, workers: int) -> None: ...
    def begin(self, push: _Floats, pull: _Floats, log_d: _Floats) -> None: ...
    def solve(self, tolerance: float, passes: int) -> Status: ...
    def factors(self) -> tuple[_Floats, _Floats]: ...

class AlonsoStep(Step):
    passes: int
    overdrawn: int
    first_overdrawn_period: int
    first_overdrawn: int
    def __init__(
        self,
        ease: PackedMatrix,
        regional: _Floats,
        elasticities: tuple[float, ...],
        classic: bool,
        push_scale: _Floats,
        pull_scale: _Floats,
        piece: NDArray[np.int64],
        workers: int,
    ) -> None: ...
    def factors(self) -> tuple[_Floats, _Floats, _Floats]: ...

def weigh_zeros(
    table: _Floats, row_totals: _Floats, column_totals: _Floats
) -> tuple[_Floats, _Floats]: ...

class MaxFlow:
    flow: memoryview
    left: memoryview
    def __init__(
        self,
        row_start: NDArray[np.int64],
        column_of: NDArray[np.int32],
        column_start: NDArray[np.int64],
        row_of: NDArray[np.int32],
        cell_of: NDArray[np.int64],
        totals: _Floats,
    ) -> None: ...
    def push_phase(self) -> Status: ...

class BlockStep(Step):
    def __init__(
        self, blocks: list[PackedMatrix], places: NDArray[np.int64], size: int, workers: int
    ) -> None: ...

class SequenceStep(Step):
    def __init__(self, steps: list[Step], cycle: bool) -> None: ...

class Generator:
    cells: int
    def __init__(self, later: NDArray[np.int64], size: int, workers: int) -> None: ...
    def set_rates(
        self, leave: _Floats, enter: _Floats, mobility: _Floats, pairwise: bool
    ) -> None: ...
    def set_box(self, box: NDArray[np.int64]) -> None: ...
    def step(
        self, now: _Floats, after: _Floats, scale: float, of_now: float, of_after: float
    ) -> None: ...
    def add(self, target: _Floats, source: _Floats, weight: float) -> None: ...
    def clear(self, target: _Floats) -> None: ...
    def marginals(self, probability: _Floats) -> _Floats: ...
    def keep_only(self, probability: _Floats, inner: NDArray[np.int64]) -> None: ...
    def fastest_exit(self, box: NDArray[np.int64]) -> float: ...

def log_convolve(
    a: _Floats, b: _Floats, first: int, result: _Floats, largest_only: bool
) -> None: ...

RANDOM_STREAMS: int

def simulate_runs(
    utility: _Floats,
    mobility: _Floats | None,
    levels: tuple[float, float, float],
    random: NDArray[np.uint64],
    counts: _Floats,
    times: _Floats,
    moves: NDArray[np.int64],
    paths: _Floats,
    budget: int,
) -> Status: ...

class AliasMoves:
    def __init__(
        self, utility: _Floats, links: tuple[object, ...], levels: tuple[float, float, float]
    ) -> None: ...
    def advance(
        self,
        random: NDArray[np.uint64],
        counts: _Floats,
        bases: _Floats,
        times: _Floats,
        moves: NDArray[np.int64],
        paths: _Floats,
        budget: int,
    ) -> Status: ...

def contest_sums(moves: _Floats, strength: _Floats, trial: _Floats) -> _Floats: ...

class CohortBand:
    movers: _Floats
    def __init__(
        self,
        shape: tuple[int, ...],
        first: int,
        last: int,
        exposure: float,
        is_open: bool,
        workers: int,
    ) -> None: ...
    def advance(
        self,
        state: tuple[_Floats, ...],
        rates: tuple[_Floats, ...],
        spread: _Floats,
        pull: _Floats,
        moves: object,
    ) -> bool: ...

class MarginScaler:
    def __init__(
        self,
        values: _Floats,
        places: NDArray[np.int32],
        along: NDArray[np.uint8],
        layout: tuple[Any, ...],
        totals: _Floats,
        factors: _Floats,
        workers: int,
    ) -> None: ...
    def extrapolate(self) -> None: ...
    def sweep(self) -> _Floats: ...

def first_outside(values: _Floats, least: float, most: float, may_lack: bool = ...) -> int: ...
def first_above(values: _Floats, limits: _Floats, slack: float) -> int: ...
def largest_and_rest(outflow: _Floats, stayers: _Floats) -> tuple[int, float, float]: ...
def copy_pairs(table: _Floats) -> tuple[_Floats, _Floats]: ...

class InverseIteration:
    def __init__(self, matrix: _Floats, shift: float) -> None: ...
    def solve(self, main: int, tolerance: float) -> tuple[float, _Floats, _Floats, float]: ...

def draw_gammas(
    table: _Floats,
    cells: NDArray[np.intp],
    shape: _Floats,
    scale: _Floats,
    key: NDArray[np.uint64],
    number: int,
) -> None: ...
