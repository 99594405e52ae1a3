import pickle

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import migcore as mc
from tests.cohorts import twin

SEEDS, AGES, SIZES = st.integers(0, 10**6), st.integers(2, 14), st.integers(2, 7)
ATTRACTIONS = st.sampled_from([0.0, 0.4, 1.0])


def changes_of(path):
    gains = path.births + path.arrivals + path.immigrants + path.adjustment
    return gains - path.deaths - path.departures - path.emigrants


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("abroad", [0, 1])
@pytest.mark.parametrize(
    ("ages", "size", "length"), [(2, 2, 1), (3, 4, 1), (19, 9, 5), (101, 150, 1), (264, 7, 0.25)]
)
def test_the_kernel_follows_the_equations(ages, size, length, abroad, sparse):
    inputs = twin.random_inputs(ages, ages, size, periods=(2,))
    inputs["fertility"] /= ages
    inputs["emigration"] *= abroad
    inputs["immigrants"] *= abroad
    options = {"attraction": 0.5, "period_length": length}
    expected, components = twin.project(2, **twin.in_full(inputs), **options)
    if sparse:
        inputs["destinations"] = scipy.sparse.csr_array(inputs["destinations"])
    for workers in (1, 2):
        path = mc.CohortModel(**inputs, **options).project(2, workers=workers)
        np.testing.assert_allclose(path.by_sex_and_age, expected, rtol=1e-12)
        for name, values in components.items():
            np.testing.assert_allclose(getattr(path, name), values, rtol=1e-11, err_msg=name)


@given(SEEDS, AGES, SIZES, ATTRACTIONS, st.integers(1, 4))
def test_the_components_add_up_to_each_regions_change(seed, ages, size, attraction, every):
    model = mc.CohortModel(**twin.random_inputs(seed, ages, size), attraction=attraction)
    path = model.project(7, every=every)
    np.testing.assert_allclose(np.diff(path.population, axis=0), changes_of(path), atol=1e-8)
    np.testing.assert_allclose(path.arrivals.sum(axis=1), path.departures.sum(axis=1))
    np.testing.assert_allclose(path.population, path.by_sex_and_age.sum(axis=(1, 2)))
    np.testing.assert_array_equal(
        path.by_sex_and_age, model.project(7).by_sex_and_age[path.periods]
    )


@given(SEEDS, AGES, SIZES, ATTRACTIONS, st.booleans())
def test_the_full_and_the_factored_form_agree(seed, ages, size, attraction, sparse):
    inputs = twin.random_inputs(seed, ages, size)
    full = twin.in_full(inputs)
    if sparse and np.lib.NumpyVersion(scipy.__version__) >= "1.15.0":  # for more than two axes
        full["migration"] = scipy.sparse.coo_array(full["migration"])
    models = [mc.CohortModel(**own, attraction=attraction) for own in (inputs, full)]
    np.testing.assert_allclose(*(m.project(4).by_sex_and_age for m in models), rtol=1e-12)
    flows = [scipy.sparse.csr_array(m.expected_flows()).toarray() for m in models]
    np.testing.assert_allclose(*flows, rtol=1e-12)
    np.testing.assert_allclose(flows[0].sum(axis=0), models[0].project(1).arrivals[0])


@given(SEEDS, ATTRACTIONS)
def test_each_band_of_ages_has_its_own_destinations(seed, attraction):
    inputs = twin.random_inputs(seed, 9, 5)
    tables = [twin.random_inputs(seed + k, 2, 5)["destinations"] for k in range(3)]
    by_age = np.array(tables)[[0, 1, 1, 1, 2, 2, 2, 2, 2]]
    options = {"attraction": attraction, "period_length": 5}
    expected, _ = twin.project(3, **twin.in_full(inputs | {"destinations": by_age}), **options)
    bands = {20: tables[2], 0: tables[0], 5: scipy.sparse.csr_array(tables[1])}
    found = mc.CohortModel(**inputs | {"destinations": bands}, **options).project(3)
    np.testing.assert_allclose(found.by_sex_and_age, expected, rtol=1e-12)


@given(SEEDS, AGES, SIZES)
def test_with_no_ageing_effects_the_totals_are_those_of_the_models_without_ages(seed, ages, size):
    inputs = twin.random_inputs(seed, ages, size)
    people, leaving = inputs["population"].sum(axis=(0, 1)), inputs["leaving"][0, 0]
    system = mc.MigrationSystem((people * leaving)[:, None] * inputs["destinations"], people)
    for attraction, kind in enumerate((mc.LinearModel, mc.NonlinearModel)):
        model = mc.CohortModel(
            inputs["population"],
            mortality=0,
            fertility=0,
            leaving=leaving,
            destinations=inputs["destinations"],
            attraction=attraction,
        )
        expected = kind.from_system(system).project(20).population
        np.testing.assert_allclose(model.project(20).population, expected, rtol=1e-11)


@given(SEEDS, st.sampled_from(["national", "regional", "national regional"]))
def test_totals_are_met_and_the_difference_is_the_adjustment(seed, kinds):
    model = mc.CohortModel(**twin.random_inputs(seed, 5, 4))
    target = np.random.default_rng(seed).uniform(100, 400, (3, 2, 5, 4))
    sums = {"national": 3, "regional": (1, 2)}
    path = model.project(3, **{f"{k}_totals": target.sum(axis=sums[k]) for k in kinds.split()})
    for axes in map(sums.get, kinds.split()):
        np.testing.assert_allclose(path.by_sex_and_age[1:].sum(axis=axes), target.sum(axis=axes))
    np.testing.assert_allclose(np.diff(path.population, axis=0), changes_of(path), atol=1e-8)
    # Scaling by cohort and by region keeps every odds ratio.
    logs = np.log(path.by_sex_and_age[1] / model.project(1).by_sex_and_age[1]).reshape(10, 4)
    np.testing.assert_allclose(np.diff(np.diff(logs, axis=0)), 0, atol=1e-9)


def test_the_last_assumptions_hold_with_a_notice():
    inputs = twin.random_inputs(0, 4, 3)
    first, last = inputs["mortality"], inputs["mortality"] / 2
    with pytest.warns(mc.MigcoreWarning, match="mortality end with period 1.* 2 more periods"):
        short = mc.CohortModel(**inputs | {"mortality": [first, last]}).project(4)
    whole = mc.CohortModel(**inputs | {"mortality": [first, last, last, last]}).project(4)
    np.testing.assert_array_equal(short.by_sex_and_age, whole.by_sex_and_age)


def test_certain_death_and_empty_cells_are_valid():
    people = np.zeros((2, 3, 2))
    people[:, 1:, 0] = 10
    path = mc.CohortModel(people, mortality=1, fertility=0, attraction=1).project(2)
    assert path.total.tolist() == [40, 0, 0]
    assert path.deaths.tolist() == [[40, 0], [0, 0]]


@pytest.mark.usefixtures("_each_instruction_set")
def test_a_cohort_that_all_leaves_is_not_made_negative_by_rounding():
    people = np.random.default_rng(0).uniform(1, 100, (2, 40, 2))
    leaving = np.random.default_rng(1).random(people.shape) * [1, 0]
    rates = {"leaving": leaving, "emigration": (1 - leaving) * [1, 0]}
    model = mc.CohortModel(people, mortality=0, fertility=0, destinations=[[0, 1], [1, 0]], **rates)
    left = model.project(1).by_sex_and_age[1, :, :, 0]
    assert left.min() == 0
    assert left.max() < 1e-13


def test_a_cell_that_would_go_negative_is_named_and_the_path_so_far_is_kept():
    emigration = np.zeros((3, 2, 3, 2))
    emigration[2, 1, 2, 1] = 0.9
    model = mc.CohortModel(
        np.full((2, 3, 2), 100),
        mortality=0.5,
        fertility=0.1,
        emigration=emigration,
        regions=["A", "B"],
    )
    with pytest.raises(mc.InadmissibleError, match=r"period 2.*B for males aged 2\+") as caught:
        model.project(3)
    assert (caught.value.period, caught.value.region) == (2, "B")
    assert caught.value.projection.periods.tolist() == [0, 1, 2]


def spoiled(name, index, value):
    inputs = twin.random_inputs(0, 4, 3)
    inputs[name][index] = value
    return inputs


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (spoiled("mortality", (1, 2, 0), 1.2), r"mortality of A for males aged 2.*1\.2"),
        (spoiled("population", (0, 3, 1), np.nan), r"population of B for females aged 3\+"),
        (spoiled("immigrants", (0, 1, 2), -4), "immigrants of C for females aged 1.*-4"),
        (spoiled("fertility", (2, 1), 80), "fertility of B aged 2.*80"),
        (spoiled("destinations", (1, slice(None)), 0.3), "from B to other regions add up to 0.6"),
        (spoiled("newborn", (2, slice(None)), 0.5), "mothers in C add up to 1.5"),
        (twin.random_inputs(0, 4, 3) | {"migration": np.zeros((3, 3))}, "or else both"),
        (twin.random_inputs(0, 4, 3) | {"mortality": np.zeros((2, 5, 3))}, "mortality.*shape"),
    ],
)
def test_bad_input_is_refused_with_its_cell(inputs, message):
    with pytest.raises(mc.InputError, match=message):
        mc.CohortModel(**inputs, regions=["A", "B", "C"])


def test_totals_must_cover_the_periods_and_agree():
    model = mc.CohortModel(**twin.random_inputs(0, 4, 3))
    with pytest.raises(mc.InputError, match="nothing for period 3"):
        model.project(3, regional_totals=np.ones((2, 3)))
    with pytest.raises(mc.InfeasibleError, match="add up to 8 and the regional ones to 3"):
        model.project(1, regional_totals=np.ones((1, 3)), national_totals=np.ones((1, 2, 4)))


def test_a_result_goes_to_pandas_and_xarray_and_a_model_through_pickle():
    model = mc.CohortModel(**twin.random_inputs(0, 4, 3), regions=["A", "B", "C"], period_length=5)
    path = pickle.loads(pickle.dumps(model)).project(2)
    cell = model.project(2).by_sex_and_age[2, 1, 3, 1]
    assert path.to_pandas().loc[(2, "male", "15+"), "B"] == cell
    assert path.to_xarray().population.sel(period=2, sex="male", age="15+", region="B") == cell
    assert path.to_xarray().births.sel(period=1, region="C") == path.births[1, 2]
