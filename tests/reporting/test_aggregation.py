import pytest

import migcore as mc

GROUPS = {"South": "South and West", "West": "South and West"}


def test_merging_first_matters_little_in_the_linear_model_and_much_in_the_nonlinear(us):
    found = mc.compare_aggregation(us, GROUPS)
    assert 100 * found.before["linear"] == pytest.approx([16.56, 23.74, 59.70], abs=0.005)
    assert 100 * found.after["linear"] == pytest.approx([16.44, 23.76, 59.80], abs=0.005)
    assert 100 * found.before["nonlinear"] == pytest.approx([0, 34.71, 65.29], abs=0.005)
    assert 100 * found.after["nonlinear"] == pytest.approx([0, 18.78, 81.22], abs=0.005)


def test_over_one_period_the_order_does_not_matter(us):
    found = mc.compare_aggregation(us, GROUPS, periods=1)
    assert found.before["nonlinear"] == pytest.approx(found.after["nonlinear"], rel=1e-13)
