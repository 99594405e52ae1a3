import numpy as np
import pytest
import scipy.sparse

import migcore as mc


@pytest.mark.parametrize(
    ("model", "growth", "period"),
    [
        (mc.VolterraModel, True, 225),
        (mc.InmigrationModel, False, 24),
        (mc.InmigrationModel, True, 23),
    ],
)
def test_the_united_states_overdraw_north_central(us, model, growth, period):
    with pytest.raises(mc.InadmissibleError, match="more people out of North Central") as caught:
        model.from_system(us if growth else us.without_growth()).project(1000)
    assert (caught.value.period, len(caught.value.projection.population)) == (period, period + 1)


def test_without_growth_the_volterra_model_ends_in_the_west(us):
    shares = mc.VolterraModel.from_system(us.without_growth()).project(10_000).shares[-1]
    assert shares == pytest.approx([0, 0, 0, 1], abs=1e-9)


def test_three_volterra_regions_have_an_interior_equilibrium():
    a = np.array([[0, 5, 1], [2, 0, 6], [3, 1, 0]]) * 1e-3
    k = a - a.T
    interior = 1000 * np.array([k[1, 2], k[2, 0], k[0, 1]])
    np.testing.assert_allclose(mc.VolterraModel(a, interior).project(5).population[-1], interior)


def test_the_constrained_form_has_ledents_growth_matrix(us):
    model = mc.InmigrationModel.from_system(us.without_growth(), constrained=True)
    assert model.growth_matrix[:, 0] == pytest.approx(
        [0.794475, 0.088425, 0.025179, 0.091921], abs=5e-7
    )


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize(
    ("model", "options"),
    [
        (mc.VolterraModel, {}),
        (mc.InmigrationModel, {}),
        (mc.InmigrationModel, {"constrained": True}),
    ],
)
def test_each_step_is_its_flows_and_the_first_is_the_observed_one(model, options, sparse):
    system = mc.datasets.synthetic(11, seed=4, sparse=sparse)
    built = model.from_system(system, **options)
    assert scipy.sparse.issparse(built.expected_flows()) == sparse
    assert abs(built.expected_flows() - system.flows).max() < 1e-6
    other = system.population * np.linspace(1, 1.001, 11)
    flows = built.expected_flows(other)
    expected = other * (1 + system.natural_increase) + flows.sum(axis=0) - flows.sum(axis=1)
    np.testing.assert_allclose(built.project(1, start=other).population[1], expected, rtol=1e-11)


def test_singular_rates_cannot_be_constrained():
    with pytest.raises(mc.InputError, match="singular"):
        mc.InmigrationModel([[0, 0.1, 0.1], [0.1, 0, 0], [0.1, 0, 0]], [1, 1, 1], retention=0.9)
