import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse

import migcore as mc
from tests.published import published

MODELS = [mc.LinearModel, mc.NonlinearModel]


@pytest.mark.parametrize(
    ("table", "build"),
    [
        ("linear_percent", mc.LinearModel.from_system),
        ("nonlinear_percent", mc.NonlinearModel.from_system),
        (
            "uniform_affinity_percent",
            lambda us: mc.NonlinearModel.from_system(us, affinity="uniform"),
        ),
    ],
)
def test_ledents_tables_are_reproduced(us, table, build):
    percent = 100 * build(us).project(899).shares
    for period, expected in published("ledent_1978")[table].items():
        np.testing.assert_allclose(percent[int(period)], expected, atol=0.02, rtol=0)


@pytest.mark.parametrize(("name", "model"), [("linear", MODELS[0]), ("nonlinear", MODELS[1])])
@pytest.mark.parametrize("period", [50, 900])
def test_real_projections_match_the_reference(states, counties, answers, name, model, period):
    key = f"{name}_{period}"
    end = model.from_system(states).project(period).population[-1]
    assert end == pytest.approx(answers("us_states_2019")[key], rel=1e-9, abs=1e-6)
    end = model.from_system(counties).project(period).population[-1]
    found = dict(zip(counties.regions, end, strict=True), total=end.sum())
    for region, expected in answers("us_counties_2018")[key].items():
        assert found[region] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("model", MODELS)
def test_ten_thousand_periods_on_the_counties_keep_the_total(counties, model):
    path = model.from_system(counties.without_growth()).project(10_000, every=50)
    assert np.isfinite(path.population).all()
    np.testing.assert_allclose(path.total, counties.population.sum(), rtol=1e-9)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("sparse", [False, True])
def test_expected_flows_reproduce_the_base_and_explain_the_step(model, sparse):
    system = mc.datasets.synthetic(30, seed=2, sparse=sparse)
    built, other = model.from_system(system), system.population[::-1]
    assert scipy.sparse.issparse(built.expected_flows()) == sparse
    assert abs(built.expected_flows() - system.flows).max() < 1e-9
    flows = built.expected_flows(other)
    expected = other * (1 + system.natural_increase) + flows.sum(axis=0) - flows.sum(axis=1)
    np.testing.assert_allclose(built.project(1, start=other).population[1], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("periods", "every", "kept"),
    [(10, 4, [0, 4, 8, 10]), (6, 3, [0, 3, 6]), (3, 10**30, [0, 3]), (0, 2, [0])],
)
def test_every_keeps_each_kth_period_and_the_last(us, periods, every, kept):
    model = mc.NonlinearModel.from_system(us)
    thinned = model.project(periods, every=every)
    assert thinned.periods.tolist() == kept
    assert np.array_equal(thinned.population, model.project(periods).population[kept])


def test_the_growth_ratio_is_per_period_even_when_thinned():
    assert mc.LinearModel([[1.1]], [5]).project(7, every=3).growth_ratio == pytest.approx([1.1] * 3)


@pytest.mark.parametrize("every", [1, 100])
def test_overflow_is_inadmissible_and_keeps_the_path_so_far(every):
    with pytest.raises(mc.InadmissibleError, match="overflow") as caught:
        mc.LinearModel([[1, 0], [0, 2]], [1, 1], regions=["A", "B"]).project(2000, every=every)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.period, error.region) == (1023, "B")
    assert error.projection.periods[-1] == 1023
    assert error.projection.population[-1].tolist() == [1, 2.0**1023]


@pytest.mark.parametrize("model", MODELS)
def test_a_negative_population_is_inadmissible(model):
    system = mc.MigrationSystem(
        [[40, 60], [0, 100]], natural_increase=[-0.5, 0], regions=["A", "B"]
    )
    with pytest.raises(mc.InadmissibleError, match="from period 0 leaves A with -10 people"):
        model.from_system(system).project(5)


@pytest.mark.parametrize(
    "options", [{"periods": -1}, {"periods": 2.5}, {"every": 0}, {"workers": 0}, {"start": [0] * 4}]
)
def test_bad_options_are_named(us, options):
    with pytest.raises(mc.InputError, match=next(iter(options))):
        mc.LinearModel.from_system(us).project(**{"periods": 3, **options})


@pytest.mark.parametrize(("periods", "every"), [(5 * 10**10, 1), (10**15, 10**15), (10**400, 1)])
def test_a_run_that_cannot_fit_is_refused(us, periods, every):
    with pytest.raises(mc.LimitError):
        mc.LinearModel.from_system(us).project(periods, every=every)


@pytest.mark.parametrize("model", MODELS)
def test_a_used_model_pickles(us, model):
    built = model.from_system(us)
    path = built.project(5)
    assert np.array_equal(pickle.loads(pickle.dumps(built)).project(5).population, path.population)


def test_threads_may_share_a_model():
    model = mc.NonlinearModel.from_system(mc.datasets.synthetic(400, seed=1))
    with ThreadPoolExecutor(4) as pool:
        paths = list(pool.map(lambda _: model.project(50, workers=2).population, range(8)))
    assert all(np.array_equal(path, paths[0]) for path in paths)


def last_total(model):
    return model.project(5, workers=2).total[-1]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_does_not_hang():
    model = mc.NonlinearModel.from_system(mc.datasets.synthetic(500, seed=1))
    expected = last_total(model)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(last_total, [model]).get(60) == pytest.approx(expected, rel=1e-13)


def test_progress_goes_to_standard_error_only_when_asked(us, capsys):
    mc.LinearModel.from_system(us).project(5)
    assert capsys.readouterr() == ("", "")
    mc.LinearModel.from_system(us).project(5, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "Projecting" in err


@pytest.mark.parametrize(
    "call", [mc.LinearModel.from_system, mc.WeidlichHaagModel.from_system, mc.fit_gravity]
)
def test_a_table_in_place_of_a_system_is_an_input_error(call):
    with pytest.raises(mc.InputError, match="type MigrationSystem, not list"):
        call([[0, 1], [1, 0]])
