import itertools

import numpy as np
import pytest

import migcore as mc

PAIRS = [(0.1, 0.2), (0.3, 0.1), (0.2, 0.4)]
RATES = [0.3, 0.6, 0.2]
WARSAW = [[0.98802, 0.00066], [0.01198, 0.99934]], [[0.98660, 0.00064], [0.01340, 0.99936]]
POLES = [2_518_700, 32_659_000 - 2_518_700]


def ergodicity(matrices, **options):
    return mc.ChangingRatesModel(matrices, np.ones(len(matrices[0]))).ergodicity(**options)


@pytest.mark.parametrize(
    ("matrices", "kind", "cell", "expected"),
    [
        ([[[1 - a, a], [c, 1 - c]] for a, c in PAIRS], "strong", (0, 1), 0.394),
        ([[[1 - a, c], [a, 1 - c]] for a, c in PAIRS], "weak", (0, 1), 0.488),
        (
            [[[1 - b, b], [1, 0]] for b in RATES],
            "strong",
            (0, 0),
            1 - 0.3 + 0.3 * 0.6 - 0.3 * 0.6 * 0.2,
        ),
        (
            [[[1 - s, 1], [s, 0]] for s in RATES],
            "weak",
            (0, 0),
            1 - 0.2 + 0.2 * 0.6 - 0.2 * 0.6 * 0.3,
        ),
    ],
)
def test_products_meet_their_closed_forms(matrices, kind, cell, expected):
    found = ergodicity(matrices)
    assert found.kind == kind
    assert found.product[cell] == pytest.approx(expected, rel=1e-14)
    np.testing.assert_allclose(
        found.contraction, np.cumprod(np.abs(np.linalg.det(matrices))), rtol=1e-12
    )


def test_a_constant_row_stochastic_matrix_levels_the_regions():
    a, c = 0.1, 0.3
    model = mc.ChangingRatesModel([[[1 - a, a], [c, 1 - c]]] * 80, [100, 500])
    assert model.project().population[-1] == pytest.approx([(c * 100 + a * 500) / (a + c)] * 2)
    found = model.ergodicity(tolerance=1e-3)
    assert found.weights == pytest.approx([0.75, 0.25])
    assert found.forgotten_after == np.ceil(np.log(1e-3) / np.log(0.6))


@pytest.mark.parametrize(
    "matrix", [[[0, 1], [1, 0]], [[0, 2], [3, 0]], np.eye(2), [[1.1, 0], [0.2, 0.9]]]
)
def test_a_sequence_that_does_not_mix_is_of_no_kind(matrix):
    found = ergodicity([matrix] * 6)
    assert (found.kind, found.contraction.tolist(), found.forgotten_after) == (
        "none",
        [1] * 6,
        None,
    )


def test_birkhoffs_coefficient_matches_its_definition():
    matrix = np.random.default_rng(0).random((4, 4))
    least = min(
        matrix[i, k] * matrix[j, m] / (matrix[j, k] * matrix[i, m])
        for i, j, k, m in itertools.product(range(4), repeat=4)
    )
    assert ergodicity([matrix]).contraction == pytest.approx([(1 - least**0.5) / (1 + least**0.5)])


@pytest.mark.parametrize("scale", [1e-5, 1e5])
def test_long_products_neither_overflow_nor_underflow(scale):
    found = ergodicity([scale * np.array([[0.9, 0.3], [0.1, 0.7]])] * 400)
    assert found.shares[-1] == pytest.approx([0.75, 0.25])
    assert np.log(found.product[0, 0]) + found.log_scale == pytest.approx(
        400 * np.log(scale) + np.log(0.75)
    )


def test_with_ages_the_contraction_leaves_out_those_past_childbearing():
    leslie = np.array([[0.5, 1.2, 0], [0.9, 0, 0], [0, 0.8, 0]])
    model = mc.ChangingRatesModel([leslie] * 5, [[1], [2], [3]])
    assert model.project().by_age.shape == (6, 3, 1)
    assert model.ergodicity().contraction == pytest.approx(
        ergodicity([leslie[:2, :2]] * 5).contraction
    )


def test_generations_follow_their_births():
    random = np.random.default_rng(1)
    years, reproduction, births = (
        60 * np.eye(2) + 10 * random.random((4, 2, 2)),
        random.random((3, 2, 2)),
        np.array([30, 70]),
    )
    model = mc.ChangingRatesModel.from_generations(years, reproduction, births @ years[0])
    np.testing.assert_allclose(
        model.project().population[-1], births @ np.linalg.multi_dot(reproduction) @ years[3]
    )
    assert model.ergodicity().kind == "weak"


@pytest.mark.parametrize(("afterwards", "expected"), [("hold", 2 * 3**4), ("cycle", 2**3 * 3**2)])
def test_past_the_last_matrix(afterwards, expected):
    assert (
        mc.ChangingRatesModel([[[2]], [[3]]], [1], afterwards=afterwards).project(5).total[-1]
        == expected
    )
    with pytest.raises(mc.InputError, match="no growth matrix for period 3"):
        mc.ChangingRatesModel([[[2]], [[3]]], [1]).project(5)


def test_matrices_of_different_sizes_name_the_period():
    with pytest.raises(mc.InputError, match="period 3 has 3 rows"):
        ergodicity([np.eye(2), np.eye(2), np.eye(3)])


def test_ten_years_of_state_tables(data):
    panel = mc.read_panel(data / "us_states_flows_2010_2019.csv")
    model, people = mc.ChangingRatesModel.from_panel(panel), panel[2010].population
    for system in panel.values():
        moves = system.flows * (people / system.population)[:, None]
        people = people + moves.sum(axis=0) - moves.sum(axis=1)
    np.testing.assert_allclose(model.project().population[10], people, rtol=1e-12)
    found = model.ergodicity()
    assert (found.kind, found.coefficient, found.forgotten_after) == ("weak", "Dobrushin", None)
    assert (np.diff(found.contraction) < 0).all()


def test_warsaw_matches_the_published_figures():
    model = mc.CausativeModel(*WARSAW, POLES)
    assert 100 * model.project(34).shares[[1, 2, 10, 30], 0] == pytest.approx(
        [7.6806, 7.6368, 6.8860, 3.4028], abs=5e-5
    )
    assert model.project(34, every=10).population[-1] == pytest.approx(
        model.project(34).population[-1]
    )
    with pytest.raises(mc.InadmissibleError) as caught:
        model.project(35)
    assert (
        caught.value.period,
        len(caught.value.projection.total),
        model.long_run().stochastic,
    ) == (34, 35, False)
    assert 100 * mc.LinearModel(WARSAW[0], POLES).stable_growth().shares[0] == pytest.approx(
        5.22, abs=0.005
    )


def test_a_stochastic_causative_matrix_leads_to_the_first_matrix_times_its_unit_vector():
    first, causative = np.array([[0.9, 0.3], [0.1, 0.7]]), np.array([[0.8, 0.6], [0.2, 0.4]])
    model = mc.CausativeModel(first, first @ causative, [1, 9])
    assert model.long_run().shares == pytest.approx(first @ [0.75, 0.25])
    assert model.project(60).shares[-1] == pytest.approx(first @ [0.75, 0.25])
    assert not mc.CausativeModel(first, first, [1, 9]).long_run().mixes


def test_rounded_transition_matrices_do_not_make_people():
    with pytest.warns(mc.MigcoreWarning, match="scaled"):
        model = mc.CausativeModel(
            [[0.9, 0.2], [0.1, 0.8]], [[0.9, 0.2], [0.1005, 0.8005]], [50, 50]
        )
    assert model.project(20).total == pytest.approx(100)


def test_underflow_is_not_taken_for_mixing():
    found = ergodicity([np.diag([1, 0.01])] * 200)
    assert (found.kind, found.forgotten_after) == ("none", None)
