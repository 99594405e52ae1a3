import io
import warnings

import numpy as np
import pytest
import scipy.sparse
import scipy.stats

import migcore as mc

FLOWS = np.array([[0, 400, 0], [90, 0, 30], [200, 60, 0.0]])
ERRORS = np.array([[0, 80, 5], [45, 0, 0], [20, 30, 0.0]])


def small(form=np.asarray, people=(9000, 8000, 7000)):
    return mc.MigrationSystem(form(FLOWS), people, standard_errors=ERRORS, regions=list("ABC"))


def in_50_years(system):
    return mc.LinearModel.from_system(system).project(50).population[-1]


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_each_flow_has_its_gamma_law_and_zeros_stay(form):
    found = mc.ensemble(small(form), lambda s: s.flows @ np.eye(3), draws=3000, seed=1).values
    for cell in np.ndindex(3, 3):
        mean, error, drawn = FLOWS[cell], ERRORS[cell], found[:, *cell]
        if mean and error:
            law = scipy.stats.gamma((mean / error) ** 2, scale=error**2 / mean)
            assert scipy.stats.kstest(drawn, law.cdf).pvalue > 1e-3
        else:
            assert (drawn == mean).all()
    assert abs(np.corrcoef(found[:, 0, 1], found[:, 1, 0])[0, 1]) < 0.06


def test_the_census_table_gives_the_known_intervals(survey):
    place = survey.regions.index
    assert survey.standard_errors[place("California"), place("Texas")] == pytest.approx(5703, abs=1)
    low, high = mc.ensemble(survey, in_50_years, draws=4000, seed=1).interval()
    for state, ends in {
        "California": (40.0e6, 42.1e6),
        "Texas": (40.0e6, 42.5e6),
        "Vermont": (492_000, 708_000),
        "Wyoming": (726_000, 1_069_000),
    }.items():
        found = low[place(state)], high[place(state)]
        assert found == pytest.approx(ends, abs=0.05 * (ends[1] - ends[0]))
    assert 11 <= ((low < survey.population) & (survey.population < high)).sum() <= 13


def test_nine_intervals_in_ten_hold_the_true_projection():
    truth, random, held = mc.datasets.synthetic(8, seed=1), np.random.default_rng(0), []
    for seed in range(100):
        # A survey of one person in 200.
        sampled = random.poisson(truth.flows / 200)
        survey = mc.MigrationSystem(
            200 * sampled,
            truth.population,
            natural_increase=truth.natural_increase,
            standard_errors=200 * np.sqrt(sampled),
        )
        low, high = mc.ensemble(survey, in_50_years, draws=100, seed=seed, workers=1).interval()
        held.append((low <= in_50_years(truth)) & (in_50_years(truth) <= high))
    assert 0.85 < np.mean(held) < 0.94


def test_a_draw_depends_on_the_seed_and_its_number_alone():
    expected = mc.ensemble(small(), in_50_years, draws=150, seed=4, workers=1).values
    assert np.array_equal(
        mc.ensemble(small(), in_50_years, draws=150, seed=4, workers=2).values, expected
    )
    assert np.array_equal(mc.ensemble(small(), in_50_years, draws=7, seed=4).values, expected[:7])
    assert not np.isin(mc.ensemble(small(), in_50_years, seed=5).values, expected).any()


def test_with_no_errors_the_variance_is_the_flow():
    with pytest.warns(mc.MigcoreWarning, match="only by the chance in a count"):
        found = mc.ensemble(mc.MigrationSystem(FLOWS), lambda s: s.flows[0, 1], draws=2000, seed=0)
    assert found.values.var() == pytest.approx(400, rel=0.1)


def test_an_overdrawn_region_is_scaled_back_and_counted():
    with pytest.warns(mc.MigcoreWarning, match="scaled back"):
        found = mc.ensemble(small(people=(400, 8000, 7000)), lambda s: s.flows[0].sum(), seed=0)
    assert found.values.max() == pytest.approx(400)
    assert found.scaled_back == np.isclose(found.values, 400).sum() > 60


def test_failures_are_counted_and_a_warning_is_given_once():
    def function(system):
        mc.complete(system)
        if system.flows[0, 1] > 400:
            raise mc.InputError("Too many.")
        return system.flows[0, 1]

    with warnings.catch_warnings(record=True, action="always") as said:
        found = mc.ensemble(small(), function, seed=0)
    assert len(found.values) + len(found.failures) == 200
    assert [str(one.message)[:20] for one in said] == [
        f"{len(found.failures)} of 200 draws failed"[:20],
        "In 200 of 200 draws:",
    ]
    with pytest.raises(mc.InputError, match="latitude|distances"):
        mc.ensemble(small(), mc.fit_gravity, seed=0)


@pytest.mark.parametrize("kind", [tuple, list, set, "".join])
def test_outcomes_that_are_not_numbers_are_counted(kind):
    def busy(system):
        return kind(
            [name for name, out in zip("ABC", system.flows, strict=True) if out.sum() > 450]
        )

    found = mc.ensemble(small(), busy, draws=1000, seed=0)
    (none, first), (only, second) = found.frequencies.items()
    assert (len(none), list(only)) == (0, ["A"])
    assert (
        second
        == pytest.approx(1 - first)
        == pytest.approx(scipy.stats.gamma(25, scale=16).sf(450), abs=0.04)
    )
    assert "Outcome" in str(found)
    with pytest.raises(mc.InputError, match="frequencies"):
        found.interval()


def test_variances_add_when_regions_merge():
    merged = small().aggregate({"A": "AB", "B": "AB"})
    assert merged.standard_errors.tolist() == [[0, 5], [np.hypot(20, 30), 0]]
    assert small().select("CA"[k] for k in (0, 1)).standard_errors.tolist() == [[0, 20], [5, 0]]


@pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
@pytest.mark.parametrize(
    ("table", "factor"),
    [
        ("from,to,n,standard_error\nA,B,100,20\nB,A,50,10\n", 1),
        ("from,to,estimate,MOE\nA,B,100,+/-20\nB,A,50,±10\n", 1 / 1.645),
        ("from,to,n,margin of error (95%)\nA,B,100,20\nB,A,50,10\n", 1 / 1.95996),
        ("from,to,sex,n,se\nA,B,F,60,12\nA,B,M,40,16\nB,A,F,25,6\nB,A,M,25,8\n", 1),
        (",A,A,B,B\n,Estimate,MOE,Estimate,MOE\nA,0,0,100,20\nB,50,10,0,0\n", 1 / 1.645),
    ],
)
def test_errors_are_read_from_their_column(table, factor):
    found = mc.read_system(io.StringIO(table)).standard_errors
    np.testing.assert_allclose(found, factor * np.array([[0, 20], [10, 0]]), rtol=1e-5)


def test_a_flow_with_no_stated_error_is_named():
    with pytest.warns(mc.MigcoreWarning, match="no error for 1 flow, first on line 3"):
        system = mc.read_system(io.StringIO("from,to,n,se\nA,B,100,20\nB,A,49,\n"))
    assert system.standard_errors[1, 0] == 7
