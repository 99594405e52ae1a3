import pickle

import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
import scipy.stats

import migcore as mc
from tests.stochastic.generator_twin import configurations, generator


def model(mobility, terms, population, **options):
    return mc.WeidlichHaagModel(
        mobility, terms[0], population, cooperation=terms[1], saturation=terms[2], **options
    )


@pytest.mark.parametrize(
    "name", ["three_areas", "three_peaks_from_a_corner", "pairwise_with_saturation"]
)
def test_the_reference_cases(answers, name):
    case = answers("master_equation")[name]
    built = model(
        case["mobility"],
        [case[k] for k in ("preference", "cooperation", "saturation")],
        case["population"],
    )
    found, stationary = built.distribution(1), built.stationary_distribution()
    assert len(found.probability) == case["states"]
    np.testing.assert_allclose(found.mean, case["mean_at_1"], rtol=1e-8)
    np.testing.assert_allclose(found.variance, case["variance_at_1"], rtol=1e-8)
    np.testing.assert_allclose(stationary.mean, case["stationary_mean"], rtol=1e-8)
    assert stationary.probability_of(stationary.most_probable) == pytest.approx(
        case["stationary_maximum"], rel=1e-8
    )


def random_case(seed):
    """The bits of the seed choose a table of mobility, a corner start, and stiffness."""
    random = np.random.default_rng(seed)
    areas = 2 + seed // 8 % 5
    people = [60, 22, 10, 6, 5][areas - 2]
    table = random.random((areas, areas))
    strength = 7 if seed & 4 else 1
    terms = random.uniform(-1, 1, (3, areas)) * [
        [0.5],
        [strength / people],
        [strength / 2 / people**2],
    ]
    start = (
        np.eye(areas)[random.integers(areas)] * people
        if seed & 2
        else random.multinomial(people, np.ones(areas) / areas)
    )
    return table + table.T if seed & 1 else 0.8, terms, start, people


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("seed", range(40))
def test_the_distribution_is_within_its_bound_of_a_matrix_exponential(seed):
    mobility, terms, start, people = random_case(seed)
    matrix, states = generator(mobility, terms, people), configurations(people, len(start))
    for found in model(mobility, terms, start).distribution([0.7, 0, 0.05], tolerance=1e-8):
        expected = scipy.linalg.expm(matrix * found.time)[:, states.index(tuple(start))]
        rounding = 1e-13 + 1e-15 * np.abs(matrix).max()  # that of the exponential itself
        assert np.abs(found.probability - expected).sum() <= found.error + rounding
        assert found.error <= 1e-8
        assert found.probability.min() >= 0
        assert found.probability.sum() == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("seed", range(0, 40, 3))
def test_the_stationary_distribution_is_in_detailed_balance(seed):
    mobility, terms, start, people = random_case(seed)
    found, states = (
        model(mobility, terms, start).stationary_distribution(),
        np.array(configurations(people, len(start))),
    )
    flux = generator(mobility, terms, people) * found.probability
    np.testing.assert_allclose(flux, flux.T, rtol=1e-10)
    assert found.probability.sum() == pytest.approx(1, abs=1e-12)
    assert np.array_equal(found.configurations, states)
    assert found.most_probable.tolist() == states[found.probability.argmax()].tolist()
    np.testing.assert_allclose(
        found.marginal(1), np.bincount(states[:, 1], found.probability), atol=1e-13
    )
    np.testing.assert_allclose(
        found.covariance, np.cov(states.T, aweights=found.probability, ddof=0), atol=1e-9
    )


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("start", [[900, 0, 0], [0, 0, 0, 110], [0, 3000]])
def test_independent_movers_are_multinomial(start, workers):
    preference = np.linspace(0.3, -0.3, len(start))
    one = np.exp(preference - preference[:, None])
    chances = scipy.linalg.expm(0.6 * (one - np.diag(one.sum(axis=1))))[np.argmax(start)]
    found = mc.WeidlichHaagModel(1, preference, start).distribution(0.6, workers=workers)
    expected = scipy.stats.multinomial(sum(start), chances / chances.sum()).pmf(
        found.configurations
    )
    assert np.abs(found.probability - expected).sum() < 1e-10
    assert np.count_nonzero(found.probability) < 0.9 * len(expected)


def test_cooperation_spreads_a_large_system_to_its_stationary_distribution():
    built = mc.WeidlichHaagModel(1, [0.1, 0, -0.1], [20, 30, 250], cooperation=0.002)
    assert (
        np.abs(
            built.distribution(20).probability - built.stationary_distribution().probability
        ).sum()
        < 1e-9
    )


def test_a_very_stiff_system_reaches_its_stationary_distribution():
    built = mc.WeidlichHaagModel(1, [0.2, 0, -0.1], [24, 0, 0], saturation=-0.08)
    assert (
        np.abs(
            built.distribution(50).probability - built.stationary_distribution().probability
        ).sum()
        < 1e-10
    )


def test_a_distribution_can_be_the_start():
    built = model(*random_case(8)[:3])
    half = pickle.loads(pickle.dumps(built.distribution(0.3)))
    for start in (half, half.probability):
        np.testing.assert_allclose(
            built.distribution(0.2, start=start).probability,
            built.distribution(0.5).probability,
            atol=2e-10,
        )


def test_drifting_parameters_match_a_plain_integration():
    terms, slopes = (
        np.array([[0.2, 0, -0.1], [0.02] * 3, [0] * 3]),
        np.array([[-0.5, 0.5, 0], [0.03] * 3, [-0.002] * 3]),
    )
    drift = {"preference": slopes[0], "cooperation": 0.03, "saturation": -0.002, "mobility": -0.4}
    first = np.array([n == (5, 1, 0) for n in configurations(6, 3)], dtype=float)
    expected = scipy.integrate.solve_ivp(
        lambda t, p: generator(1 - 0.4 * t, terms + t * slopes, 6) @ p,
        (0, 1),
        first,
        "DOP853",
        rtol=1e-12,
        atol=1e-14,
    ).y[:, -1]
    assert (
        np.abs(model(1, terms, [5, 1, 0], drift=drift).distribution(1).probability - expected).sum()
        < 1e-10
    )


def test_fifty_areas_of_thousands_need_no_enumeration():
    preference = np.linspace(-0.4, 0.4, 50)
    found = mc.WeidlichHaagModel(1, preference, [2000] * 50).stationary_distribution()
    chances = np.exp(2 * preference) / np.exp(2 * preference).sum()
    np.testing.assert_allclose(found.variance, 1e5 * chances * (1 - chances), rtol=1e-8)
    np.testing.assert_allclose(
        found.marginal("7"), scipy.stats.binom(10**5, chances[7]).pmf(range(10**5 + 1)), atol=1e-11
    )
    assert np.abs(found.most_probable - 1e5 * chances).max() < 1.5
    with pytest.raises(mc.LimitError, match="simulate"):
        _ = found.probability


def test_a_tipped_system_has_a_peak_for_each_area():
    found = mc.WeidlichHaagModel(1, 0, [300] * 5, cooperation=0.003).stationary_distribution()
    assert found.marginal(0)[1200:].sum() == pytest.approx(1 / 5)
    assert found.most_probable.max() > 1400


def test_a_state_space_that_cannot_fit_is_refused(states):
    with pytest.raises(mc.LimitError, match=r"about 10\^21.*simulate\(\)"):
        mc.WeidlichHaagModel(1, 0, [100] * 10).distribution(1)
    built = mc.WeidlichHaagModel.from_system(states.without_growth())
    for call in (lambda: built.distribution(1), built.stationary_distribution):
        with pytest.raises(mc.LimitError):
            call()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((1, 0, [3, 2.5]), {}, "1 has 2.5 people"),
        ((1, 0, [3, -2]), {}, "of 1 is -2"),
        (([[0, 1], [2, 0]], 0, [3, 2]), {}, "is 1 from 0 to 1 and 2 back"),
        ((1, [0, 900], [3, 2]), {}, "preference of 1, 900, is too large"),
        ((1, 0, [20, 20, 20]), {"cooperation": 50}, "cooperation of ., 50, is too large"),
        ((1, 0, [3, 2]), {"saturation": 1e300}, r"saturation of 0, 1e\+300, is too large"),
        ((1, 0, [3, 2]), {"drift": {"mobility": -2}}, "negative after period 0.5"),
    ],
)
def test_bad_parameters_are_named(arguments, options, message):
    with pytest.raises(mc.InputError, match=message):
        mc.WeidlichHaagModel(*arguments, **options).distribution(1)


def test_the_start_of_one_person_is_head_counts():
    assert mc.WeidlichHaagModel(1, 0, [1, 0, 0]).distribution(0, start=[1, 0, 0]).mean.tolist() == [
        1,
        0,
        0,
    ]


def test_a_position_that_is_also_the_name_of_another_area_is_pointed_out():
    found = mc.WeidlichHaagModel(1.0, 0, [2, 0, 0], regions=[1, 2, 3]).distribution(0)
    assert found.marginal("1").tolist() == [0, 0, 1]
    with pytest.warns(mc.MigcoreWarning, match="goes by position"):
        assert found.marginal(1).tolist() == [1, 0, 0]


def test_a_later_start_under_drift_says_that_the_drift_begins_again():
    model = mc.WeidlichHaagModel(1.0, 0, [2, 2], drift={"preference": [0, 1]})
    earlier = model.distribution(1)
    with pytest.warns(mc.MigcoreWarning, match="drift begins again"):
        model.distribution(1, start=earlier)


def test_head_counts_may_miss_a_whole_number_by_rounding():
    exact, rounded = (mc.WeidlichHaagModel(1.0, 0, n) for n in ([29, 71], [0.29 * 100, 71]))
    assert rounded.population[0] != 29
    assert rounded.distribution(1).probability_of([0.57 * 100, 43]) == exact.distribution(
        1
    ).probability_of([57, 43])
    assert rounded.simulate(1, runs=1, seed=0).population[0, 0].tolist() == [29, 71]
