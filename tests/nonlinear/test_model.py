import numpy as np
import pytest

import migcore as mc

AFFINITY = np.array([[0, 1.2, 1, 1], [1.2, 0, 1.3, 1], [0.2, 0.2, 0, 1], [0.2, 0.2, 2, 0]])
RETENTION = [0.6, 0.48, 0.21, 0.05]


def paths(system, periods):
    models = mc.LinearModel.from_system(system), mc.NonlinearModel.from_system(system)
    return [model.project(periods).population for model in models]


def test_the_first_period_is_the_linear_models(us):
    np.testing.assert_allclose(*paths(us, 1), rtol=1e-14)


def test_with_two_regions_every_period_is_the_linear_models(us):
    np.testing.assert_allclose(*paths(us.select(["South", "West"]), 200), rtol=1e-12)


def test_scaling_rows_of_affinity_changes_nothing():
    scales = np.array([[1e300], [1e-300], [1], [7]])
    plain, scaled = (
        mc.NonlinearModel(a, RETENTION, [1e9] * 4) for a in (AFFINITY, AFFINITY * scales)
    )
    np.testing.assert_allclose(
        scaled.project(50).population, plain.project(50).population, rtol=1e-12
    )
    np.testing.assert_allclose(scaled.expected_flows(), plain.expected_flows(), rtol=1e-12)


def test_a_vanishing_region_becomes_zero_and_never_subnormal():
    shares = mc.NonlinearModel(AFFINITY, RETENTION, [1, 1, 1, 1]).project(5000).shares
    assert shares[-1, :2].tolist() == [0, 0]
    assert shares[shares > 0].min() >= 1e-150


def test_an_origin_with_no_inhabited_destination_keeps_its_people():
    model = mc.NonlinearModel([[0, 1], [1, 0]], [0.5, 0.5], [100, 0])
    assert model.project(3).population[-1].tolist() == [100, 0]
    assert not model.expected_flows().any()


def test_moves_into_an_empty_region_get_a_warning():
    with pytest.warns(mc.MigcoreWarning, match="5 moves to B"):
        mc.NonlinearModel.from_system(mc.MigrationSystem([[9, 5], [0, 0]], regions=["A", "B"]))


def test_retention_must_be_a_share():
    with pytest.raises(mc.InputError, match="retention of 1 is 1.2"):
        mc.NonlinearModel([[0, 1], [1, 0]], [0.5, 1.2], [1, 1])
