import numpy as np
import pytest
from scipy import stats

from migcore._kernels import draw_gammas

KEY = np.random.SeedSequence(0).generate_state(32, np.uint64)


def draws(shape, count, number=0):
    table = np.empty(count)
    draw_gammas(table, np.arange(count), np.full(count, shape), np.full(count, 3.0), KEY, number)
    return table / 3


# At the largest shape the draws are the ziggurat's own, in all but name.
@pytest.mark.parametrize("shape", [0.05, 0.7, 1.0, 2.5, 400.0, 1e9])
def test_draws_follow_the_gamma_distribution_into_its_tails(shape):
    tail = np.array([0, 2e-5, 1e-4, 1e-3])
    edges = np.concatenate([tail, np.linspace(0.005, 0.995, 199), 1 - tail[::-1]])
    counts = np.histogram(draws(shape, 2 * 10**6), stats.gamma.ppf(edges, shape))[0]
    assert stats.chisquare(counts, 2 * 10**6 * np.diff(edges)).pvalue > 1e-3


def test_neighbouring_draws_and_cells_are_independent():
    ranks = stats.gamma.cdf([draws(2.0, 20, number) for number in range(20_000)], 2)
    assert stats.kstest(ranks[:, 0], "uniform").pvalue > 1e-3
    correlations = np.corrcoef(np.hstack([ranks[1:], ranks[:-1]]).T) - np.eye(40)
    assert np.abs(correlations).max() < 4.5 / np.sqrt(len(ranks))
