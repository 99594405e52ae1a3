"""Three statistical offices' tables, against the published projection and independent figures."""

import numpy as np
import pandas as pd
import pytest

import migcore as mc


def cube(frame, figure, **axes):
    index = pd.MultiIndex.from_product(axes.values(), names=list(axes))
    values = frame.groupby(list(axes))[figure].sum().reindex(index, fill_value=0)
    return values.to_numpy(float).reshape([len(own) for own in axes.values()])


SEX = ["female", "male"]


def test_the_swiss_offices_projection_of_aargau_is_reproduced(data, answers):
    folder, expected = data / "aargau", answers("cohorts")["aargau"]
    path = mc.read_cohort_model(
        folder / "moves.csv",
        folder / "population.csv",
        assumptions=folder / "assumptions.csv.gz",
        newborn=folder / "newborn.csv",
    ).project(31)
    axes = {"year": range(2025, 2056), "sex": SEX, "age": range(101), "region": path.regions}
    published = cube(pd.read_csv(folder / "published.csv.gz"), "population", **axes)
    assert np.abs(path.by_sex_and_age[1:] - published).max() < 0.6
    assert path.total[-1] == pytest.approx(expected["end_total"], rel=1e-9)
    for name, total in expected["first_year_totals"].items():
        assert getattr(path, name)[0].sum() == pytest.approx(total, rel=1e-8)


@pytest.mark.filterwarnings("ignore:.*more people die or leave")
@pytest.mark.parametrize(("rates", "start"), [(1996, 1996), (2001, 2001), (1996, 2001)])
def test_the_backtest_of_new_zealand(data, answers, rates, start):
    files = [data / "new_zealand" / name for name in ("moves.csv.gz", "regions.csv")]
    moves, regions = map(pd.read_csv, files)
    axes = {"sex": SEX, "age": regions.age.unique(), "region": regions.region.unique()}
    before, observed = (
        cube(regions[regions.year == year], "population", **axes) for year in (start, start + 5)
    )
    tables = files if rates < start else (own[own.year == rates] for own in (moves, regions))
    model = mc.read_cohort_model(*tables, year=start)
    np.testing.assert_array_equal(model.population, before)
    none = regions.loc[regions.year == start, list(axes)].assign(immigrants=0, emigration=0)
    tables = files if rates < start else (own[own.year == rates] for own in (moves, regions))
    paths = {
        "open": model.project(1),
        "open_scaled": model.project(1, national_totals=observed.sum(axis=2)[None]),
        "closed": mc.read_cohort_model(*tables, year=start, assumptions=none).project(1),
    }
    expected = answers("cohorts")["new_zealand"][f"rates_of_{rates}_from_{start}_to_{start + 5}"]
    for name, path in paths.items():
        errors = path.by_sex_and_age[1] - observed
        found = {
            "regional_error_percent": 100
            * np.abs(errors.sum((0, 1)) / observed.sum((0, 1))).mean(),
            "cell_error_percent": 100 * np.abs(errors).sum() / observed.sum(),
            "total": path.total[1],
        }
        assert found == pytest.approx(expected[name], rel=1e-8), name


@pytest.fixture(scope="module")
def iceland(data):
    """Moves, and the person-years of each cohort, for five years."""
    moves, people = (
        pd.read_csv(data / "iceland" / name) for name in ("moves.csv.gz", "population.csv.gz")
    )
    names, cells = people.region.unique(), {"sex": SEX, "age": range(81)}
    moves = cube(moves, "persons", year=range(2013, 2018), **cells, origin=names, destination=names)
    people = cube(people, "population", year=range(2013, 2019), **cells, region=names)
    start = np.zeros_like(people[1:])
    start[:, :, 1:] = people[:-1, :, :-1]
    start[:, :, -1] += people[:-1, :, -1]
    return moves, (start + people[1:]) / 2


def test_icelands_three_way_fit(iceland, answers):
    moves, years = iceland
    past, size = moves[:4].sum(axis=0).reshape(162, *moves.shape[-2:]), moves.shape[-1]
    margins = {(0, 1): past.sum(axis=2), (0, 2): past.sum(axis=1), (1, 2): past.sum(axis=0)}
    fit = mc.balance(np.ones(past.shape) - np.eye(size), margins=margins).matrix
    predicted = fit.reshape(moves.shape[1:]) * (years[4] / years[:4].sum(axis=0))[..., None]
    errors = predicted - moves[4]
    by_five = np.add.reduceat(errors.sum(axis=0), np.arange(0, 81, 5))
    found = [50 * np.abs(own).sum() / moves[4].sum() for own in (by_five, errors)]
    expected = answers("cohorts")["iceland"]["three_way_fit"]
    keys = "flow_error_percent", "flow_error_percent_by_sex_and_single_age", "predicted_moves"
    assert [*found, predicted.sum()] == pytest.approx([expected[key] for key in keys], rel=1e-7)


@pytest.mark.parametrize("sex", [0, 1])
def test_icelands_schedules(iceland, answers, sex):
    moves, years = iceland
    fit = mc.fit_schedule(moves[:, sex, :80].sum((0, 2, 3)), years[:, sex, :80].sum((0, 2)))
    expected = answers("cohorts")["rogers_castro"][SEX[sex]]
    assert fit.parameters == pytest.approx({k: expected[k] for k in fit.parameters}, rel=1e-5)
    assert fit.deviance == pytest.approx(expected["deviance"], rel=1e-8)
    assert fit.degrees_of_freedom == expected["degrees_of_freedom"]
