import numpy as np
import pytest
import scipy.sparse

import migcore as mc
from tests.published import published

NAMES = ("alpha", "beta", "nu", "mu")
quietly = pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")


def alonso(system, *elasticities, **options):
    return mc.AlonsoModel.from_system(
        system, **dict(zip(NAMES, elasticities, strict=True)), **options
    )


def dense(matrix):
    return scipy.sparse.csr_array(matrix).toarray()


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize(
    ("elasticities", "model"),
    [
        ((1, 0, 0, 1), mc.LinearModel),
        ((1, 1, 0, 1), mc.NonlinearModel),
        ((1, 1, 1, 1), mc.VolterraModel),
    ],
)
def test_the_other_models_are_special_cases(sparse, elasticities, model):
    system = mc.datasets.synthetic(40, seed=1, sparse=sparse)
    expected = model.from_system(system).project(15).population
    np.testing.assert_allclose(
        alonso(system, *elasticities).project(15).population, expected, rtol=1e-10
    )


def test_gravity_and_balancing_are_special_cases(us):
    change = np.array([0.8, 1.1, 1.3, 0.9])
    gravity = us.flows * np.outer(change**0.7, change**0.4)
    np.testing.assert_allclose(
        alonso(us, 0.7, 0.4, 1, 1).expected_flows(us.population * change), gravity, rtol=1e-10
    )
    push, pull = us.flows.sum(axis=1) * change**0.7, us.flows.sum(axis=0) * change**0.4
    mean = np.sqrt(push.sum() * pull.sum())
    totals = {"row_totals": push * mean / push.sum(), "column_totals": pull * mean / pull.sum()}
    expected = mc.balance(us.flows, **totals, tolerance=1e-13).matrix
    np.testing.assert_allclose(
        alonso(us, 0.7, 0.4, 0, 0).expected_flows(us.population * change), expected, rtol=1e-10
    )


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("method", ["anchored", "classic"])
@pytest.mark.parametrize(("nu", "mu"), [(0.6, 0.9), (0.05, 0.05), (1, 0.3), (0, 0.5)])
def test_a_scenario_step_matches_the_twin(method, nu, mu):
    system = mc.datasets.synthetic(9, seed=2)
    push_scale, pull_scale, change = np.random.default_rng(3).uniform(0.7, 1.4, (3, 9))
    outflow, inflow, classic = (
        system.flows.sum(axis=1),
        system.flows.sum(axis=0),
        method == "classic",
    )
    ease = (
        (system.distances + np.eye(9)) ** -0.7 - np.eye(9)
        if classic
        else system.flows / np.outer(outflow, inflow)
    )
    push, pull, r, a = outflow * change**0.8 * push_scale, inflow * change**0.5 * pull_scale, 1, 1
    for _ in range(2000):
        r = ease @ (pull * a ** (mu - 1))
        r /= np.exp(np.log(r).mean() * classic)
        a = (push * r ** (nu - 1)) @ ease
        a /= np.exp(np.log(a).mean() * classic)
    flows = (push * r ** (nu - 1))[:, None] * ease * pull * a ** (mu - 1)
    flows *= np.sqrt((push * r**nu).sum() * (pull * a**mu).sum()) / flows.sum()
    start = system.population * change
    expected = start * (1 + system.natural_increase) + flows.sum(axis=0) - flows.sum(axis=1)
    model = alonso(
        system, 0.8, 0.5, nu, mu, method=method, distance_coefficient=-0.7 if classic else None
    )
    path = model.project(1, start=start, push_scale=push_scale, pull_scale=pull_scale[None])
    np.testing.assert_allclose(path.population[1], expected, rtol=1e-11)


def test_a_scenario_applies_from_its_period(us):
    model = alonso(us, 0.7, 0.6, 0.6, 0.9)
    path = model.project(3, pull_scale={"West": [1, 1, 2]}).population
    np.testing.assert_allclose(path[:3], model.project(2).population, rtol=1e-12)
    np.testing.assert_allclose(
        path[3], model.project(1, start=path[2], pull_scale=[1, 1, 1, 2]).population[1], rtol=1e-12
    )
    with pytest.raises(mc.InputError, match="pull_scale of West in period 1 is -1"):
        model.project(2, pull_scale={"West": [1, -1]})


def test_the_states_match_the_reference(states, answers):
    expected = answers("us_states_2019")
    model = mc.AlonsoModel.from_system(states, **expected["alonso_parameters"])
    np.testing.assert_allclose(model.project(50).population[-1], expected["alonso_50"], rtol=1e-9)


def test_fitted_elasticities_are_clipped_with_a_warning(states):
    with pytest.warns(
        mc.MigcoreWarning, match="(nu is -0.1726|mu is -0.06815), and was clipped to 0"
    ):
        model = mc.AlonsoModel.from_system(states)
    assert model.elasticities == pytest.approx(
        {"alpha": 0.782628, "beta": 0.746512, "nu": 0, "mu": 0}, abs=1e-6
    )
    np.testing.assert_allclose(model.expected_flows(), states.flows, rtol=1e-11)


@quietly
def test_the_counties_run_for_100_periods_and_stay_sparse(counties):
    model = alonso(counties.without_growth(), 0.7, 0.6, 0.6, 0.9)
    assert abs(model.expected_flows() - counties.flows).max() < 1e-7
    assert scipy.sparse.issparse(model.expected_flows())
    np.testing.assert_allclose(model.project(100).total, counties.population.sum(), rtol=1e-7)
    assert alonso(counties, 0.7, 0.6, 0.6, 0.9).project(100).population.min() >= 0


@quietly
@pytest.mark.parametrize(
    "case", [key for key in published("nijkamp_poot_1986") if key.startswith("case")]
)
def test_the_published_new_zealand_runs(case):
    table = published("nijkamp_poot_1986")
    run, periods = table[case], np.array(table["periods"])
    growth = {"natural_increase": 0.5, "capacity": 2e6} if run["logistic"] else {}
    model = alonso(
        mc.datasets.load("new-zealand"),
        *map(run.get, NAMES),
        method="classic",
        distance_coefficient=-0.7,
        **growth,
    )
    percent = 100 * model.project(100).shares[periods]
    gaps = np.abs(percent - run["percent"]).max(axis=1)
    assert gaps[periods <= 10].max() <= 1.5
    assert gaps[periods == 20] <= 3
    if case in ("case_V", "case_VIII"):  # the timing of the collapse differs; its outcome does not
        assert percent[-1, 1] < 0.5
        assert percent[-1].argmax() == (2 if case == "case_V" else 0)
    else:
        assert gaps.max() <= 3.5


def test_an_overdrawn_origin_sends_everyone_with_a_warning(us):
    with pytest.warns(mc.MigcoreWarning, match="period 0, West was asked for more people"):
        flows = alonso(us, 0, 0, 1, 1).expected_flows([4e7, 4e7, 4e7, 1000])
    np.testing.assert_allclose(flows[3], 1000 * us.flows[3] / us.flows[3].sum())


def test_pushes_and_pulls_that_cannot_be_met_are_an_error():
    one_way = mc.MigrationSystem(np.eye(3)[[1, 2, 0]] * 10, [100, 100, 100])
    with pytest.raises(mc.ConvergenceError, match="period 0"):
        alonso(one_way, 1, 1, 0, 0).project(1, start=[50, 100, 150])


@pytest.mark.parametrize(("alpha", "beta"), [(0.9, 0.2), (0.2, 0.9)])
def test_two_equal_regions_are_stable_when_alpha_exceeds_beta(alpha, beta):
    steady = alonso(
        mc.MigrationSystem([[0, 50], [50, 0]], [1000, 1000]), alpha, beta, 1, 1
    ).equilibrium(start=[990, 1010])
    assert steady.population == pytest.approx([1000, 1000])
    assert steady.eigenvalues == pytest.approx([1 + 2 * (beta - alpha) * 50 / 1000])
    assert steady.stable == (alpha > beta)


@pytest.mark.parametrize("growth", [{}, {"natural_increase": 0.3, "capacity": 2e5}])
@pytest.mark.parametrize("method", [{}, {"method": "classic", "distance_coefficient": -0.7}])
@pytest.mark.parametrize(("nu", "mu"), [(0.6, 0.9), (0, 0), (0, 1), (1, 0.2)])
def test_the_jacobian_matches_finite_differences(nu, mu, method, growth):
    model = alonso(
        mc.datasets.synthetic(5, seed=1).without_growth(), 0.9, 0.2, nu, mu, **method, **growth
    )
    steady = model.equilibrium()
    w = steady.population

    def step(start):
        return model.project(1, start=start).population[1]

    np.testing.assert_allclose(step(w), w, rtol=1e-11)
    slopes = [(step(w + h) - step(w - h)) / (2 * h.sum()) for h in np.diag(1e-4 * w)]
    np.testing.assert_allclose(steady.jacobian, np.transpose(slopes), atol=1e-8)
    assert steady.stable
    assert len(steady.eigenvalues) == (5 if growth else 4)


def test_absorption_and_the_lack_of_a_steady_state_are_reported(us):
    steady = alonso(mc.datasets.load("new-zealand"), 0.1, 0.9, 0.95, 0.95).equilibrium()
    assert (steady.outcome, steady.shares.max()) == ("absorbed", 1)
    with pytest.warns(mc.MigcoreWarning, match="No steady state"):
        steady = alonso(us, 1, 0, 0, 1).equilibrium()
    assert (steady.outcome, steady.population, steady.stable) == ("none", None, False)


def test_a_slow_decline_is_followed_to_its_end():
    system = mc.MigrationSystem([[0, 1, 0], [0, 0, 5], [0, 5, 0]], [100, 200, 100])
    assert alonso(system, 1, 0, 0, 1).equilibrium().population == pytest.approx(
        [0, 800 / 3, 400 / 3], rel=1e-8
    )
    steady = alonso(
        system.select(["0", "1"]), 1, 0, 0, 1, natural_increase=0.002, capacity=1e4
    ).equilibrium()
    assert (steady.outcome, steady.population.tolist()) == ("absorbed", [0, 1e4])


@pytest.mark.parametrize(("nu", "mu"), [(1e-6, 0), (1e-6, 3e-6), (0.02, 0.05)])
def test_small_nu_and_mu_give_flows_that_meet_the_equations(nu, mu):
    """Outflow is push R^nu and inflow pull A^mu, and R[i] A[j] is their product over the flow."""
    ease, push, pull = 1 - np.eye(3), np.array([10, 12, 14]), np.array([20, 18, 22])
    model = mc.AlonsoModel(ease, push, pull, [1000] * 3, alpha=1, beta=1, nu=nu, mu=mu)
    flows = model.expected_flows()
    outflow, inflow = flows.sum(axis=1), flows.sum(axis=0)
    for i, j in np.argwhere(ease):
        gap = mu * np.log(outflow[i] / push[i]) + nu * np.log(inflow[j] / pull[j])
        assert gap == pytest.approx(
            nu * mu * np.log(outflow[i] * inflow[j] / flows[i, j]), abs=1e-11
        )


@pytest.mark.parametrize("nu", [1e-3, 1e-7, 1e-11, 1e-15])
@pytest.mark.parametrize("pairs", [1, 6])
def test_tiny_nu_and_mu_work_on_a_table_in_pieces(nu, pairs):
    """With one destination each and equal elasticities, a flow goes as push times pull to the
    power ``1 / (2 - nu)``.
    """
    random, partner = np.random.default_rng(0), np.arange(2 * pairs) ^ 1
    base, moves = random.uniform(1000, 3000, 2 * pairs), random.uniform(10, 40, 2 * pairs)
    people = base
    for _ in range(20):
        flows = moves * (people / base * (people / base)[partner]) ** (1 / (2 - nu))
        people = people - flows + flows[partner]
    system = mc.MigrationSystem(np.diag(moves)[:, partner], base)
    model = mc.AlonsoModel.from_system(system, alpha=1, beta=1, nu=nu, mu=nu)
    np.testing.assert_allclose(model.project(20).population[-1], people, rtol=1e-9)
