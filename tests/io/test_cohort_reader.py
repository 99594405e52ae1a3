import itertools

import numpy as np
import pandas as pd
import pytest

import migcore as mc

pytestmark = pytest.mark.filterwarnings("ignore:.*has no stayers")

AGES = [f"{age}-{age + 4}" for age in range(0, 50, 5)] + ["50+"]
CELLS = list(itertools.product("AB", ["female", "male"], AGES))
PEOPLE = pd.DataFrame(CELLS, columns=["region", "sex", "age"]).assign(population=1000)
MOTHERS = (PEOPLE.sex == "female") & PEOPLE.age.isin(AGES[3:9])
COUNTS = PEOPLE.assign(year=2010, births=np.where(MOTHERS, 100, np.nan), deaths=10)
RATES = PEOPLE.assign(mortality=0.01, fertility=np.where(MOTHERS, 0.05, np.nan))
PAIRS = PEOPLE[["sex", "age"]].assign(origin=PEOPLE.region, destination=PEOPLE.region[::-1].values)
MOVES, CHANCES = PAIRS.assign(year=2010, persons=50), PAIRS.assign(probability=0.05)


def first_period(*tables, **options):
    return mc.read_cohort_model(*tables, **options).project(1)


def yearly(years):
    return pd.concat(PAIRS.assign(year=year, persons=10) for year in years)


@pytest.mark.parametrize(
    "moves", [MOVES, yearly(range(2008, 2017)), MOVES.assign(year="2010-2015")]
)
def test_a_periods_moves_come_back_however_they_are_dated(moves):
    path = first_period(moves, COUNTS)
    np.testing.assert_allclose([path.departures, path.births], [[[1100] * 2], [[600] * 2]])


@pytest.mark.parametrize(
    "moves",
    [
        PAIRS.assign(**{"probability (%)": 5}),
        CHANCES[CHANCES.sex == "male"].assign(sex="Total"),
        CHANCES[CHANCES.age == "0-4"].drop(columns="age"),
    ],
)
def test_probabilities_may_be_in_percent_or_the_same_for_all(moves):
    path = first_period(moves, RATES)
    np.testing.assert_allclose(path.departures, 0.05 * (22_000 + path.births))


def test_where_picks_a_scenario_that_only_the_assumptions_have():
    rates = pd.concat([RATES.assign(scenario="low"), RATES.assign(scenario="high", mortality=0)])
    options = {"assumptions": rates.drop(columns="population"), "where": {"scenario": "high"}}
    assert not first_period(CHANCES, PEOPLE, **options).deaths.any()


def blank(table, figure):
    return table.assign(**{figure: table[figure].where(table.age != "25-29")})


@pytest.mark.parametrize(
    ("moves", "people", "message"),
    [
        (MOVES[MOVES.sex == "male"].drop(columns="sex"), COUNTS, "must go by sex"),
        (MOVES[MOVES.age == "0-4"].drop(columns="age"), COUNTS, "must go by age"),
        (yearly([2010, 2011, 2013, 2014]), COUNTS, "no moves for 2012"),
        (MOVES, blank(COUNTS, "births"), "no figure for births at the age 25-29"),
        (CHANCES, blank(RATES, "fertility"), "no figure for fertility at the age 25-29"),
        (MOVES, COUNTS.rename(columns={"deaths": "deaths per 1,000"}), "not a rate"),
        (CHANCES[CHANCES.age != "50+"].replace("45-49", "45+"), RATES, r'"45\+", but.*on to 50'),
    ],
)
def test_a_table_that_would_give_a_wrong_answer_is_refused(moves, people, message):
    with pytest.raises(mc.InputError, match=message):
        mc.read_cohort_model(moves, people)


def test_a_total_fertility_rate_is_not_taken_for_that_of_each_age():
    with pytest.raises(mc.InputError, match="mother's age"):
        mc.read_cohort_model(
            MOVES, COUNTS, assumptions=pd.DataFrame({"year": [2010], "fertility": [0.9]})
        )


@pytest.mark.parametrize(
    ("moves", "people", "message"),
    [
        (CHANCES, RATES.assign(emigrants=5), "no use was made of emigrants"),
        (MOVES, COUNTS.assign(mortality=0.1), "no use was made of mortality"),
        (CHANCES[CHANCES.sex == "female"], RATES, "females alone"),
        (pd.concat([MOVES, MOVES.assign(year=2015)]), COUNTS.drop(columns="year"), "only 2010"),
    ],
)
def test_what_is_left_out_is_told_at_the_callers_line(moves, people, message):
    with pytest.warns(mc.MigcoreWarning) as caught:
        mc.read_cohort_model(moves, people)
    assert [own.filename for own in caught if message in str(own.message)] == [__file__]


def test_counts_in_arrays_are_not_repeated_in_silence():
    cells = np.ones((2, 3, 2))
    with pytest.raises(mc.InputError, match="must go by sex"):
        mc.CohortModel.from_counts(
            99 * cells, births=cells[0], deaths=cells, moves=np.ones((3, 2, 2))
        )
    with pytest.warns(mc.MigcoreWarning, match="each count stands in 6 cells"):
        mc.CohortModel(
            cells, mortality=0, fertility=0, immigrants={"A": 3, "B": 1}, regions=["A", "B"]
        )
