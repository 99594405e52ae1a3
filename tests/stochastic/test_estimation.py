import numpy as np
import pandas as pd
import pytest
import scipy.signal
import scipy.sparse

import migcore as mc


def made_flows(mobility, population, leaving, entering):
    return (
        mobility
        * population[:, None]
        * np.exp(entering - leaving[:, None])
        * (1 - np.eye(len(population)))
    )


@pytest.mark.parametrize(
    ("size", "form"), [(2, np.array), (9, np.array), (1100, scipy.sparse.csr_array)]
)
def test_the_poisson_fit_recovers_the_model(size, form):
    random = np.random.default_rng(size)
    half = random.random((size, size)) * (random.random((size, size)) < 4 / size) + np.eye(
        size, k=1
    )
    mobility, utilities = 1e-4 * (half + half.T) * (1 - np.eye(size)), random.normal(size=size)
    population = random.lognormal(10, 2, size)
    fit = mc.fit_utilities(
        mc.MigrationSystem(form(made_flows(mobility, population, utilities, utilities)), population)
    )
    np.testing.assert_allclose(fit.utilities, utilities - utilities.mean(), atol=1e-9)
    assert abs(fit.mobility - form(mobility)).max() < 1e-13


def test_the_united_states(us, states, answers):
    assert mc.fit_utilities(us).utilities == pytest.approx(
        [-0.169316, -0.004524, 0.201111, -0.027271], abs=5e-7
    )
    fit, expected = mc.fit_utilities(states), answers("us_states_2019")
    np.testing.assert_allclose(fit.utilities, expected["utilities"], rtol=1e-9)
    pair = states.regions.index("California"), states.regions.index("Texas")
    assert fit.mobility[pair] == pytest.approx(expected["mobility_california_texas"], rel=1e-9)


def test_a_region_that_is_only_entered_is_named():
    with pytest.raises(mc.InputError, match="no finite utility for 1 region.*: C"):
        mc.fit_utilities(mc.MigrationSystem([[9, 1, 1], [1, 9, 0], [0, 0, 9]], regions=list("ABC")))


def test_the_classic_fit_recovers_the_model():
    n, preference, cooperation = (
        np.array([20.0, 35, 10, 50]),
        np.array([0.3, -0.1, 0, -0.2]),
        np.array([0.01, -0.02, 0.004, 0.006]),
    )
    flows = made_flows(0.02, n, preference + cooperation * n, preference + cooperation * (n + 1))
    fit = mc.fit_preferences(mc.MigrationSystem(flows, n))
    assert [fit.mobility, *fit.preference, *fit.cooperation] == pytest.approx(
        [0.02, *preference, *cooperation], abs=1e-12
    )


def test_the_classic_fit_warns_on_real_counts_and_refuses_zeros(us, states):
    with pytest.warns(mc.MigcoreWarning, match="meaningless.*fit_utilities"):
        fit = mc.fit_preferences(us)
    assert fit.cooperation == pytest.approx([-0.878161, 0.076938, 0.742079, 0.059145], abs=5e-7)
    assert fit.mobility == pytest.approx(0.0155087, abs=5e-8)
    with pytest.raises(mc.InputError, match="Nobody moves from"):
        mc.fit_preferences(states)


def panel_of(utilities, populations):
    return {
        2000 + t: mc.MigrationSystem(made_flows(0.002 + 1e-4 * t, n, u, u), n)
        for t, (u, n) in enumerate(zip(utilities, populations, strict=True))
    }


def test_trends_recover_size_effects_and_mobility():
    n = np.random.default_rng(0).uniform(1e4, 9e4, (6, 5))
    fit = mc.fit_trends(panel_of(2e-5 * n - 1e-10 * n**2, n))
    assert (fit.cooperation, fit.saturation) == pytest.approx((2e-5, -1e-10), rel=1e-8)
    assert fit.extrapolate(2010)["mobility"] == pytest.approx(0.003)
    assert np.abs(fit.trends["preference"]).max() < 1e-10


def test_the_true_factor_explains_the_swings_and_a_false_one_does_not():
    random, years = np.random.default_rng(1), np.arange(8)[:, None]
    swing = np.sin(2 * years) * [1, -1, 1, -1]
    slopes = np.array([0.02, -0.03, 0, 0.01])
    fit = mc.fit_trends(
        panel_of(0.05 * swing + slopes * years, np.tile([1e4, 3e4, 2e4, 7e4], (8, 1)))
    )
    assert fit.explain(
        {"true": 7 * swing + years}, parameter="utilities"
    ).correlation == pytest.approx(1)
    assert fit.explain({"false": random.random((8, 4))}, parameter="utilities").correlation < 0.5
    np.testing.assert_allclose(
        fit.trends["utilities"],
        np.polyfit(years[:, 0], 0.05 * swing + slopes * years, 1)[0],
        atol=1e-9,
    )


def test_ten_years_of_states_with_international_migration_as_a_factor(data):
    fit = mc.fit_trends(mc.read_panel(data / "us_states_flows_2010_2019.csv"))
    components = pd.read_csv(data / "us_states_components_2011_2019.csv")
    abroad = components.pivot(index="year", columns="region", values="net_international_migration")
    with pytest.warns(mc.MigcoreWarning, match="2010, left out"):
        found = fit.explain({"abroad": abroad})
    x, y = (
        scipy.signal.detrend(z, axis=0)
        for z in (abroad[list(fit.regions)].to_numpy(float), fit.preference[1:])
    )
    x /= x.std(axis=0)
    assert found.coefficients["abroad"] == pytest.approx(np.polyfit(x.ravel(), y.ravel(), 1)[0])
    assert found.correlation == pytest.approx(abs(np.corrcoef(x.ravel(), y.ravel())[0, 1]))
    total = fit.model().project(20).total
    assert total[-1] == pytest.approx(total[0], rel=1e-10)


def test_two_regions_with_a_fixed_total_get_no_saturation():
    n = np.array([[100.0, 200], [110, 190], [119, 181]])
    with pytest.warns(mc.MigcoreWarning, match="saturation, which is taken as 0"):
        fit = mc.fit_trends(panel_of(0.003 * n, n))
    assert (fit.cooperation, fit.saturation) == pytest.approx((0.003, 0))
