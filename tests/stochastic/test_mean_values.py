import numpy as np
import pytest
import scipy.linalg

import migcore as mc


@pytest.mark.parametrize("speed", [0.1, 1e4])
def test_independent_movers_follow_a_matrix_exponential(speed):
    preference, start, growth = (
        np.array([0.3, 0, -0.2]),
        np.array([10.5, 200, 30]),
        np.array([0.01, 0, -0.02]),
    )
    rates = speed * np.exp(preference[:, None] - preference)
    matrix = rates - np.diag(rates.sum(axis=0)) + np.diag(growth)
    path = mc.WeidlichHaagModel(speed, preference, start, natural_increase=growth).project(
        20, every=7
    )
    np.testing.assert_allclose(
        path.population, [scipy.linalg.expm(matrix * t) @ start for t in (0, 7, 14, 20)], rtol=1e-8
    )


def test_scaling_people_and_cooperation_leaves_the_shares_alone():
    paths = [
        mc.WeidlichHaagModel(0.1, 0, np.array([30, 20, 10]) * k, cooperation=0.03 / k)
        .project(30)
        .shares
        for k in (1, 1e6)
    ]
    np.testing.assert_allclose(*paths, rtol=1e-8)


@pytest.mark.parametrize("areas", [2, 3, 5])
@pytest.mark.parametrize("strength", [0.99, 1.01])
def test_the_even_split_loses_stability_at_the_threshold(areas, strength):
    states = mc.WeidlichHaagModel(
        1, 0, [100] * areas, cooperation=strength / 200
    ).stationary_states()
    assert states.reached.population == pytest.approx([100] * areas)
    assert states.reached.stable == (strength < 1)


def test_a_tipped_system_has_a_stable_state_for_each_area():
    model = mc.WeidlichHaagModel(1, 0, [19, 22, 19], cooperation=0.03)
    states = model.stationary_states()
    assert [state.stable for state in states] == [True] * 3 + [False] * 4
    assert states.reached.population == pytest.approx(model.project(200).population[-1])
    for state in states:
        assert np.ptp(np.log(state.population) - 0.06 * state.population) < 1e-10
        end = model.project(
            60, start=state.population + np.array([0.01, -0.007, -0.003])
        ).population[-1]
        assert (np.abs(end - state.population).max() < 1e-6) == state.stable


def test_the_stress_of_the_states(states, answers):
    stress = mc.WeidlichHaagModel.from_system(states).stress()
    assert stress.correlation == pytest.approx(
        answers("us_states_2019")["stress_correlation"], rel=1e-9
    )
    assert stress.gap.sum() == pytest.approx(0, abs=1e-4)
    assert mc.report(states).to_dict()["migratory_stress"]["correlation"] == stress.correlation


def test_from_system_keeps_the_base_flows_whatever_the_size_effects(us):
    plain = mc.WeidlichHaagModel.from_system(us).expected_flows()
    crowded = mc.WeidlichHaagModel.from_system(us, cooperation=1e-8, saturation=-1e-16)
    np.testing.assert_allclose(crowded.expected_flows(), plain, rtol=1e-12)
    np.testing.assert_allclose(plain + plain.T, us.flows + us.flows.T, rtol=1e-12)


def test_areas_that_no_mobility_joins_are_named():
    with pytest.raises(mc.InputError, match="No mobility joins 2"):
        mc.WeidlichHaagModel([[0, 1, 0], [1, 0, 0], [0, 0, 0]], 0, [1, 2, 3]).stress()


def test_a_long_decline_keeps_its_relative_accuracy():
    path = mc.WeidlichHaagModel(1, 0, [100, 200], natural_increase=-0.5).project(100)
    np.testing.assert_allclose(path.population[-1], 150 * np.exp(-50), rtol=1e-8)


def test_right_at_the_tipping_point_the_even_split_is_reached():
    stress = mc.WeidlichHaagModel(1, 0, [30, 10], cooperation=0.025).stress()
    assert stress.stationary == pytest.approx([20, 20], abs=0.01)
