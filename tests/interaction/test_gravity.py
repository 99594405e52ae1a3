import numpy as np
import pytest
import scipy.special

import migcore as mc

# US states, 2019, as a general GLM program fits them: under power decay the coefficient, its
# error, the deviance and the elasticities; then the coefficient under exponential decay.
STATES = {
    "both": (-1.04560241, 0.000525305, 1_966_215.61, {}, -0.00068292102),
    "origin": (
        -0.876663836,
        0.000494861,
        3_406_260.5,
        {"destination": 0.855378525},
        -0.000590557092,
    ),
    "destination": (
        -0.942730777,
        0.000513964,
        2_798_290.47,
        {"origin": 0.901342405},
        -0.000582107112,
    ),
    "none": (
        -0.68424542,
        0.000426998,
        4_367_952.88,
        {"origin": 0.883743757, "destination": 0.833610793},
        -0.00040086667,
    ),
}


@pytest.mark.parametrize("constraint", STATES)
def test_the_states_match_a_general_glm(states, constraint):
    coefficient, error, deviance, elasticities, exponential = STATES[constraint]
    fit = mc.fit_gravity(states, constraint=constraint)
    assert fit.coefficients == pytest.approx({"distance": coefficient, **elasticities}, rel=1e-7)
    assert fit.standard_error == pytest.approx(error, abs=5e-10)
    assert fit.deviance == pytest.approx(deviance, rel=1e-7)
    fit = mc.fit_gravity(states, constraint=constraint, decay="exponential")
    assert fit.distance_coefficient == pytest.approx(exponential, rel=1e-7)


def test_the_states_match_the_reference_fits(states, answers):
    expected = answers("us_states_2019")
    for decay in ("power", "exponential"):
        found = mc.fit_gravity(states, decay=decay).distance_coefficient
        assert found == pytest.approx(expected[f"gravity_both_{decay}"], rel=1e-8)
    fit = mc.fit_alonso(states)
    assert {name: getattr(fit, name) for name in expected["alonso_fit"]} == pytest.approx(
        expected["alonso_fit"], rel=1e-7
    )
    assert "biased" in str(fit)


def glm_twin(system, constraint, decay):
    """Iteratively reweighted least squares on a full design matrix."""
    size, flows = len(system.regions), system.flows.toarray()
    kept = ~np.eye(size, dtype=bool)
    free = constraint in ("both", "origin"), constraint in ("both", "destination")
    kept &= (flows.any(axis=1) | (not free[0]))[:, None] & (flows.any(axis=0) | (not free[1]))
    ends, y, distance = np.nonzero(kept), flows[kept], system.distances[kept]
    columns = [np.log(distance) if decay == "power" else distance / 1000]
    columns += [np.log(system.population[end]) for end, f in zip(ends, free, strict=True) if not f]
    count = len(columns)
    columns += [
        end == k for end, f in zip(ends, free, strict=True) if f for k in np.unique(end)[1:]
    ]
    design, mean = np.column_stack([*columns, np.ones(len(y))]), y + y.mean() / 10
    for _ in range(60):
        information = design.T @ (mean[:, None] * design)
        estimate = np.linalg.solve(information, design.T @ (mean * np.log(mean) + y - mean))
        mean = np.exp(design @ estimate)
    unit = np.r_[1 if decay == "power" else 1000, np.ones(count - 1)]
    errors = np.sqrt(np.diag(np.linalg.inv(information)))[:count]
    return estimate[:count] / unit, errors / unit, kept, mean, len(y) - design.shape[1]


@pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
@pytest.mark.parametrize("decay", ["power", "exponential"])
@pytest.mark.parametrize("constraint", STATES)
def test_zeros_and_cut_off_regions_match_the_twin(constraint, decay):
    made = mc.datasets.synthetic(40, seed=5, sparse=True)
    flows = made.flows.multiply(np.outer(np.arange(40) != 3, np.arange(40) != 7))
    system = mc.MigrationSystem(flows, made.population, coordinates=made.coordinates)
    fit = mc.fit_gravity(system, constraint=constraint, decay=decay)
    coefficients, errors, kept, mean, freedom = glm_twin(system, constraint, decay)
    y = system.flows.toarray()[kept]
    np.testing.assert_allclose(list(fit.coefficients.values()), coefficients, rtol=1e-8)
    np.testing.assert_allclose(list(fit.standard_errors.values()), errors, rtol=1e-7)
    np.testing.assert_allclose(fit.fitted_flows[kept], mean, rtol=1e-7)
    assert not fit.fitted_flows[~kept].any()
    assert fit.deviance == pytest.approx(2 * scipy.special.kl_div(y, mean).sum(), rel=1e-8)
    assert fit.dispersion == pytest.approx(((y - mean) ** 2 / mean).sum() / freedom, rel=1e-6)
    assert fit.allocated_share == pytest.approx(1 - np.abs(y - mean).sum() / 2 / y.sum())


def test_the_county_fit_counts_the_zero_flows(counties):
    with pytest.warns(mc.MigcoreWarning, match="Nobody (leaves 289|enters 355) regions"):
        fit = mc.fit_gravity(counties)
    # These are the likelihood equations, over every pair.
    np.testing.assert_allclose(fit.fitted_flows.sum(axis=1), counties.flows.sum(axis=1), rtol=1e-9)
    np.testing.assert_allclose(fit.fitted_flows.sum(axis=0), counties.flows.sum(axis=0), rtol=1e-9)
    cost = np.log(counties.distances + np.eye(3141))
    assert np.vdot(fit.fitted_flows, cost) == pytest.approx(
        counties.flows.multiply(cost).sum(), rel=1e-9
    )
    assert np.count_nonzero(fit.fitted_flows) > 100 * counties.flows.nnz


def test_the_doubly_constrained_fit_needs_no_population():
    made = mc.datasets.synthetic(12, seed=1)
    flows = np.outer(made.population, made.population[::-1]) * (made.distances + np.eye(12)) ** -1.7
    system = mc.MigrationSystem(flows * (1 - np.eye(12)), distances=made.distances)
    assert mc.fit_gravity(system).distance_coefficient == pytest.approx(-1.7, rel=1e-9)
    with pytest.raises(mc.InputError, match="population"):
        mc.fit_gravity(system, constraint="origin")


def test_what_cannot_be_fitted_says_why(us):
    with pytest.raises(mc.InputError, match="distances between regions are needed"):
        mc.fit_gravity(us)
    with pytest.raises(mc.InputError, match="three regions or fewer"):
        mc.fit_gravity(mc.datasets.load("new-zealand"))
    places = [[0, 0], [0, 1], [0, 1], [1, 5]]
    with pytest.raises(mc.InputError, match="from North Central to South is 0"):
        mc.fit_gravity(mc.MigrationSystem(us.flows, regions=us.regions, coordinates=places))
    neighbours_only = np.kron(np.eye(2), 1 - np.eye(2))
    with pytest.raises(mc.ConvergenceError, match="no best fit"):
        mc.fit_gravity(
            mc.MigrationSystem(neighbours_only, coordinates=[[0, 0], [0, 1], [9, 0], [9, 2]])
        )


@pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
@pytest.mark.parametrize("constraint", STATES)
@pytest.mark.parametrize("cell", [(1, 3), (0, 3), (2, 1)])
def test_a_single_flow_has_no_fit(constraint, cell):
    places, flows = np.array([0, 100, 300, 700]), np.zeros((4, 4))
    flows[cell] = 5
    system = mc.MigrationSystem(
        flows, [1000, 2000, 5000, 3000], distances=np.abs(places[:, None] - places)
    )
    with pytest.raises(mc.MigcoreError, match="no best fit|cannot tell"):
        mc.fit_gravity(system, constraint=constraint)


@pytest.mark.filterwarnings("ignore:.*no road")
@pytest.mark.parametrize("code", [99_999, 1e7, 1e30])
@pytest.mark.parametrize("decay", ["power", "exponential"])
def test_pairs_with_no_road_are_left_out_of_the_fit(code, decay):
    """The flows follow the model exactly where there is a road."""
    random = np.random.default_rng(3)
    places, sizes = random.uniform(0, 200, (7, 2)), random.uniform(10, 30, 7)
    distances = np.linalg.norm(places[:, None] - places, axis=2) + np.eye(7)
    slope, cost = (-1.3, np.log(distances)) if decay == "power" else (-0.02, distances)
    flows = np.outer(sizes, sizes) * np.exp(slope * cost) * (1 - np.eye(7))
    closed = [1, 4, 2], [4, 1, 6]
    distances[closed], flows[closed] = code, 0
    system = mc.MigrationSystem(flows, distances=distances)
    fit = mc.fit_gravity(system, decay=decay)
    assert fit.distance_coefficient == pytest.approx(slope, rel=1e-8)
    np.testing.assert_allclose(fit.fitted_flows, flows, rtol=1e-7)
    assert system.aggregate({"4": "5"}).distances[1, 4] == pytest.approx(distances[1, 5])
