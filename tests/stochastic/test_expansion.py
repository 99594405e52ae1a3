"""The Chebyshev expansion, which large problems take when near their stationary state."""

import numpy as np
import pytest
import scipy.linalg
import scipy.stats

import migcore as mc
from migcore.stochastic import expansion, master_equation
from tests.stochastic.generator_twin import configurations, generator


@pytest.fixture
def expansions(monkeypatch):
    """Offer the expansion to small problems too, and list the number of terms in each."""
    made, expand = [], expansion.expand

    def counting(generator, start, terms, *rest):
        made.append(len(terms))
        return expand(generator, start, terms, *rest)

    monkeypatch.setattr(master_equation, "_WORTH_EXPANDING", 0)
    monkeypatch.setattr(expansion, "expand", counting)
    return made


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("seed", range(8))
def test_the_expansion_is_within_its_bound_of_a_matrix_exponential(expansions, seed):
    random, areas = np.random.default_rng(seed), 2 + seed // 2 % 4
    people, table = [200, 30, 12, 7][areas - 2], random.random((areas, areas))
    mobility = table + table.T if seed % 2 else 0.8
    terms = random.uniform(-1, 1, (3, areas)) * [[0.3], [0.7 / people], [0.3 / people**2]]
    parameters = {"cooperation": terms[1], "saturation": terms[2]}
    model = mc.WeidlichHaagModel(mobility, terms[0], np.eye(areas)[0] * people, **parameters)
    start = model.stationary_distribution().most_probable
    matrix, place = generator(mobility, terms, people), configurations(people, areas).index
    for found in model.distribution([0.5, 2], start=start, tolerance=1e-8):
        expected = scipy.linalg.expm(matrix * found.time)[:, place(tuple(start))]
        assert np.abs(found.probability - expected).sum() <= found.error + 1e-12 <= 1e-8
        assert found.probability.min() >= 0
    assert expansions


@pytest.mark.parametrize(("first", "expanded"), [(1000, True), (1030, True), (1200, False)])
def test_it_is_used_only_near_the_stationary_state_and_is_right_either_way(
    expansions, first, expanded
):
    staying = (1 + np.exp(-2 * 0.5)) / 2
    counts = np.arange(2001)
    expected = np.convolve(
        scipy.stats.binom(first, staying).pmf(counts),
        scipy.stats.binom(2000 - first, 1 - staying).pmf(counts),
    )[:2001]
    found = mc.WeidlichHaagModel(1, 0, [first, 2000 - first]).distribution(0.5)
    assert np.abs(found.marginal(0) - expected).sum() < 1e-10
    assert bool(expansions) == expanded


def test_a_far_start_takes_it_up_once_it_has_come_near(expansions):
    found = mc.WeidlichHaagModel(1, 0, [600, 0, 0]).distribution(60)
    expected = scipy.stats.multinomial(600, [1 / 3] * 3).pmf(found.configurations)
    assert np.abs(found.probability - expected).sum() < 1e-10
    assert len(expansions) == 1
