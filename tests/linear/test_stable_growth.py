import pickle

import numpy as np
import pytest
import scipy.sparse

import migcore as mc

FORMS = pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
quietly = pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")


def stable(matrix, start):
    return mc.LinearModel(matrix, start).stable_growth()


def test_belgium_matches_the_published_figures():
    result = mc.LinearModel.from_system(mc.datasets.load("belgium-1970")).stable_growth()
    assert result.growth_ratio == pytest.approx(1.0030066, abs=5e-8)
    assert result.damping_ratio == pytest.approx(1.0030066 / 0.9939288, abs=1e-7)
    assert result.shares == pytest.approx([0.08212, 0.69897, 0.21891], abs=5e-6)
    assert result.reproductive_value == pytest.approx([0.85065, 1.12251, 0.66487], abs=5e-6)
    assert result.stable_equivalent == pytest.approx([744_227, 6_334_477, 1_983_916], abs=0.5)
    assert result.momentum == pytest.approx(9_062_620 / 9_621_666, abs=2e-7)
    assert result.keyfitz_distance == pytest.approx(0.69897 - 5_386_158 / 9_621_666, abs=5e-6)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_the_states_match_the_reference(states, answers):
    result, expected = mc.LinearModel.from_system(states).stable_growth(), answers("us_states_2019")
    found = {
        "growth_ratio": result.growth_ratio,
        "second_modulus": result.growth_ratio / result.damping_ratio,
        "stable_shares": result.shares,
        "reproductive_value": result.reproductive_value,
        "stable_equivalent_total": result.stable_equivalent.sum(),
    }
    for key, value in found.items():
        np.testing.assert_allclose(value, expected[key], rtol=1e-9)


def test_one_cut_off_county_rules_the_long_run(counties, answers):
    expected = answers("us_counties_2018")
    with pytest.warns(mc.MigcoreWarning, match="ruled by 02164.*391 classes"):
        result = mc.LinearModel.from_system(counties).stable_growth()
    largest = max(result.classes, key=lambda group: group.size)
    assert (len(result.classes), largest.size) == (expected["classes"], expected["largest_class"])
    assert result.growth_ratio == pytest.approx(expected["growth_ratio"], rel=1e-9)
    assert largest.root == pytest.approx(expected["largest_class_growth_ratio"], rel=1e-9)


@quietly
def test_without_growth_the_counties_drain_into_their_closed_classes(counties):
    model = mc.LinearModel.from_system(counties.without_growth())
    result = model.stable_growth()
    assert result.growth_ratio == pytest.approx(1, abs=1e-13)
    assert result.momentum == pytest.approx(1, abs=1e-9)
    np.testing.assert_allclose(result.reproductive_value, 1, rtol=1e-9)
    np.testing.assert_allclose(model.growth_matrix @ result.shares, result.shares, atol=1e-15)


@FORMS
def test_barely_linked_clusters_are_not_taken_for_settled(form):
    rates = np.array([[0, 0.1, 0, 0], [0.1, 0, 1e-7, 0], [0, 3e-7, 0, 0.1], [0, 0, 0.1, 0]])
    matrix = rates.T + np.diag(1 - rates.sum(axis=1))
    assert stable(form(matrix), [1] * 4).shares == pytest.approx(
        np.array([3, 3, 1, 1]) / 8, rel=1e-8
    )


@FORMS
@pytest.mark.parametrize(("size", "back"), [(400, 0.01), (200, 0.02)])
def test_a_long_chain_meets_its_closed_form_in_every_entry(form, size, back):
    matrix = np.diag(np.full(size - 1, 0.01), -1) + np.diag(np.full(size - 1, back), 1)
    matrix += np.diag(1 - matrix.sum(axis=0))
    expected = (0.01 / back) ** np.arange(size)
    result = stable(form(matrix), np.arange(1, size + 1))
    np.testing.assert_allclose(result.shares, expected / expected.sum(), rtol=1e-8)
    second = 1 - 0.01 - back + 2 * np.sqrt(0.01 * back) * np.cos(np.pi / size)
    if back == 0.01:
        assert result.damping_ratio == pytest.approx(1 / second, rel=1e-10)


@FORMS
@pytest.mark.parametrize("size", [2, 3, 350])
def test_a_periodic_matrix_gives_its_real_root_and_period(form, size):
    weights = np.random.default_rng(size).uniform(0.9, 1.2, size)
    with pytest.warns(mc.MigcoreWarning, match=f"repeat every {size} periods"):
        result = stable(form(np.roll(np.diag(weights), 1, axis=0)), np.ones(size))
    root = np.exp(np.log(weights).mean())
    expected = np.cumprod(np.r_[1, weights[:-1] / root])
    assert (result.period, result.damping_ratio) == (size, 1)
    assert result.growth_ratio == pytest.approx(root, rel=1e-12)
    np.testing.assert_allclose(result.shares, expected / expected.sum(), rtol=1e-9)


def test_a_class_that_nobody_reaches_does_not_set_the_ratio():
    result = stable([[1.01, 0.1], [0, 1.5]], [10, 0])
    assert (result.growth_ratio, result.shares.tolist()) == (1.01, [1, 0])
    assert [(group.root, group.reached) for group in result.classes] == [(1.5, False), (1.01, True)]


def test_tied_roots_give_the_limit_from_this_start():
    matrix = [[1, 0.1, 0], [0, 0.6, 0], [0, 0.3, 1]]
    assert stable(matrix, [10, 40, 50]).shares == pytest.approx([0.2, 0, 0.8])
    assert stable(matrix, [60, 40, 0]).shares == pytest.approx([0.7, 0, 0.3])


def test_a_tied_class_that_feeds_another_loses_to_it():
    with pytest.warns(mc.MigcoreWarning, match="infinite"):
        result = stable([[1, 0, 0], [0.1, 1, 0], [0.3, 0, 1]], [5, 100, 0])
    assert result.shares == pytest.approx([0, 0.25, 0.75])
    assert result.to_dict()["momentum"] is None


@quietly
@FORMS
def test_random_reducible_matrices_reach_the_limit_of_their_powers(form):
    for seed in range(150):
        random = np.random.default_rng(seed)
        size = random.integers(2, 9)
        matrix = random.random((size, size)) * (random.random((size, size)) < 0.2)
        np.fill_diagonal(matrix, random.uniform(0.2, 1, size))
        if seed % 2:  # every closed class then has the root 1
            matrix /= matrix.sum(axis=0)
        start = random.random(size) * (np.arange(size) % 3 != 1)
        result = stable(form(matrix), start)
        reached = np.linalg.matrix_power(matrix, size) @ start > 0
        power = np.linalg.matrix_power(
            matrix[np.ix_(reached, reached)] / result.growth_ratio, 2**20
        )
        np.testing.assert_allclose(
            result.stable_equivalent[reached], power @ start[reached], rtol=1e-6, atol=1e-12
        )
        np.testing.assert_allclose(
            result.reproductive_value[reached], power.sum(axis=0), rtol=1e-6, atol=1e-12
        )
        assert result.reproductive_value @ result.shares == pytest.approx(1)


@FORMS
def test_sensitivities_match_finite_differences(us, form):
    matrix, step = mc.LinearModel.from_system(us).growth_matrix, 1e-6
    result = stable(form(matrix), us.population)

    def slope(change):
        roots = [np.linalg.eigvals(matrix + h * change).real.max() for h in (step, -step)]
        return (roots[0] - roots[1]) / (2 * step)

    entry = np.outer(np.eye(4)[2], np.eye(4)[0])
    move = entry - np.outer(np.eye(4)[0], np.eye(4)[0])
    relative = matrix[2, 0] / result.growth_ratio
    assert result.sensitivity[2, 0] == pytest.approx(slope(entry), rel=1e-6)
    assert result.elasticity[2, 0] == pytest.approx(slope(entry) * relative, rel=1e-6)
    assert result.migration_sensitivity[0, 2] == pytest.approx(slope(move), rel=1e-6)
    assert result.migration_elasticity[0, 2] == pytest.approx(slope(move) * relative, rel=1e-6)
    assert result.elasticity.sum() == pytest.approx(1)


def test_a_population_that_dies_out_has_no_stable_growth():
    with pytest.raises(mc.InputError, match="dies out"):
        stable([[0, 0], [1, 0]], [1, 1])
