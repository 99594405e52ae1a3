"""On matrices that are hard on floating point, each answer is right or marked.

The right answers come from closed forms, or from arithmetic with 60 digits or more.
"""

import warnings
from contextlib import contextmanager

import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from numpy.testing import assert_allclose

import migcore as mc

FORMS = [np.asarray, scipy.sparse.csr_array]


def closed(moves, growth=0.0):
    return moves + np.diag(1 - moves.sum(axis=0) + growth)


def line(onward, back, growth=0.0):
    return closed(np.diag(onward, -1) + np.diag(back, 1), growth)


def dyadic(random, least, most, size):
    """Rates with few bits, so that a column sums to exactly 1."""
    return random.integers(4, 8, size) * 2.0 ** random.integers(least, most, size)


def chain(random):
    size = random.integers(6, 13)
    back = dyadic(random, -34, -20, size)
    return line(
        np.full(size, 2.0**-5), back, dyadic(random, -22, -20, size + 1) * random.integers(2)
    )


def wells(random):
    depth, fast = random.integers(2, 6), 2.0**-3
    slow = dyadic(random, -18, -10, 2 * depth)
    onward, back = np.append(slow[:depth], [fast] * depth), np.append([fast] * depth, slow[depth:])
    return line(onward, back, 2.0**-48 * random.integers(2) * (np.arange(2 * depth + 1) == 0))


def repeated_blocks(random):
    copies, block = random.integers(2, 4), dyadic(random, -9, -6, (3, 3)) * (1 - np.eye(3))
    moves = scipy.linalg.block_diag(*[block] * copies)
    link = 2.0 ** -random.integers(8, 46)
    for k in range(copies):
        moves[3 * ((k + 1) % copies), 3 * k] = link * random.integers(1, 3)
    return closed(moves)


FAMILIES = [(family, seed) for family in (chain, wells, repeated_blocks) for seed in range(8)]


def exactly(matrix, start):
    """The roots by falling modulus, and the limit of the shares."""
    with mpmath.workdps(90):
        exact = mpmath.matrix(matrix.tolist())
        roots = sorted(mpmath.eig(exact, right=False), key=abs, reverse=True)
        half_life = float(mpmath.log(2) / mpmath.log(abs(roots[0] / roots[1])))
        for _ in range(160):
            exact = exact * exact
            exact /= max(exact)
        shares = exact * mpmath.matrix(start.tolist())
        return (
            np.array(roots, complex),
            half_life,
            np.array((shares / sum(shares)).T.tolist()[0], float),
        )


@contextmanager
def right_or_marked(marked):
    """Gives the list in which each answer's fate is noted."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mc.MigcoreWarning)
        try:
            yield
        except AssertionError:
            if not any(marked in str(item.message) for item in caught):
                raise


@pytest.mark.parametrize(("family", "seed"), FAMILIES)
def test_stable_growth_and_the_spectrum_are_right_or_marked(family, seed):
    random = np.random.default_rng(seed)
    matrix = family(random)
    start = random.uniform(50, 100, len(matrix))
    roots, half_life, shares = exactly(matrix, start)
    for form in FORMS:
        model = mc.LinearModel(form(matrix), start)
        with right_or_marked("barely linked"):
            stable = model.stable_growth()
            assert_allclose(stable.shares, shares, rtol=1e-6)
        assert stable.growth_ratio == pytest.approx(roots[0].real, rel=1e-12)
        with right_or_marked("half-life are not known"):
            assert stable.half_life == pytest.approx(half_life, rel=1e-4)
        with right_or_marked("ill-conditioned, and may be off"):
            spectrum = model.spectrum()
            assert_allclose(np.abs(spectrum.eigenvalues), np.abs(roots), atol=1e-7)
        path = [np.linalg.matrix_power(matrix, t) @ start for t in (0, 7, 300)]
        assert_allclose(spectrum.path([0, 7, 300]), path, atol=1e-7 * start.sum())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("size", "back"), [(25, 1e-5), (60, 1e-3), (320, 1e-2)])
def test_a_drifting_chain_gets_its_true_half_life_unmarked(form, size, back):
    onward = 0.03
    second = 1 - onward - back + 2 * np.sqrt(onward * back) * np.cos(np.pi / size)
    matrix = line(np.full(size - 1, onward), np.full(size - 1, back))
    model = mc.LinearModel(form(matrix), np.ones(size))
    assert model.stable_growth().damping_ratio == pytest.approx(1 / second, rel=1e-9)
    with pytest.warns(mc.MigcoreWarning, match="defective or nearly so") as caught:
        assert model.spectrum().eigenvalues[1] == pytest.approx(second, rel=1e-9)
    assert len(caught) == 1


def test_wells_with_no_natural_increase_get_the_shares_of_detailed_balance_unmarked():
    onward, back = np.repeat([1e-5, 0.1], 4), np.repeat([0.1, 3e-5], 4)
    shares = np.cumprod([1, *(onward / back)])
    stable = mc.LinearModel(line(onward, back), np.ones(9)).stable_growth()
    assert_allclose(stable.shares, shares / shares.sum(), rtol=1e-12)
    assert "half-life are not known" in " ".join(str(stable).split())
    assert stable.to_dict()["half_life"] is None


def test_a_defective_matrix_gives_its_path_and_refuses_what_needs_its_modes():
    matrix, start = line([0.1] * 4, [0.0] * 4), np.arange(1.0, 6)
    with pytest.warns(mc.MigcoreWarning, match="defective"):
        spectrum = mc.LinearModel(matrix, start).spectrum()
    assert_allclose(spectrum.path([30])[0], np.linalg.matrix_power(matrix, 30) @ start)
    assert "Stages" not in str(spectrum)
    for call in (spectrum.trends, spectrum.stages, lambda: spectrum.path([0.5])):
        with pytest.raises(mc.ConvergenceError, match="defective"):
            call()


def twins(size, copies):
    """Separate copies of one sparse system, so that every root is repeated."""
    part = mc.LinearModel.from_system(mc.datasets.synthetic(size, seed=2, sparse=True))
    matrix = scipy.sparse.block_diag([part.growth_matrix] * copies)
    return part, mc.LinearModel(matrix, np.tile(part.population, copies))


@pytest.mark.filterwarnings("ignore:.*repeated beyond")
def test_the_leading_modes_hold_every_copy_of_a_repeated_root():
    part, whole = twins(150, 3)
    roots = np.sort(np.abs(np.linalg.eigvals(part.growth_matrix.toarray())))[::-1]
    assert_allclose(np.abs(whole.spectrum(6).eigenvalues), np.repeat(roots[:2], 3))


def test_a_repeated_root_in_a_large_matrix_is_marked_and_the_same_every_time():
    model = twins(800, 2)[1]
    with pytest.warns(mc.MigcoreWarning, match="is repeated"):
        first, second = (model.spectrum(4) for _ in range(2))
    assert first.to_dict() == second.to_dict()
