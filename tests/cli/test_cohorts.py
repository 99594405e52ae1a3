import io
import itertools
import json

import pandas as pd
import pytest

CELLS = list(itertools.product(["Town", "Land"], ["female", "male"], ["0-4", "5-9", "10+"]))
PEOPLE = "region,sex,age,population\n" + "".join(f"{r},{s},{a},100\n" for r, s, a in CELLS)
RATES = "age,mortality,fertility\n0-4,0,0\n5-9,0,0.02\n10+,0.5,0\n"
GAP = "".join(f"{y},{line}\n" for y in (2020, 2030) for line in RATES.split()[1:])
MOVES = "origin,destination,sex,age,probability\nLand,Town,male,5-9,0.25\n"
MOVES += "Land,Town,female,5-9,0.1\n"


@pytest.fixture
def cohorts(run, write):
    def cohorts(*more, moves=MOVES, people=PEOPLE, rates=RATES):
        files = write(moves, "moves.csv"), "--regions", write(people, "people.csv")
        return run("cohorts", *files, "--assumptions", write(rates, "rates.csv"), *more)

    return cohorts


def last_year(printed):
    table = pd.read_csv(io.StringIO(printed))
    assert list(table) == ["year", "region", "sex", "age", "population"]
    return table[table.year == table.year.max()].set_index(["region", "sex", "age"]).population


def test_one_period_by_hand(cohorts):
    status, printed, _ = cohorts("--periods", 1)
    people = last_year(printed)
    assert status == 0
    assert (people["Town", "male", "5-9"], people["Land", "male", "5-9"]) == (125, 75)
    assert people["Land", "female", "10+"] == 100
    assert people["Town", "female", "0-4"] == pytest.approx(5 * 0.02 * (100 + 110) / 2 / 2.05)


@pytest.mark.parametrize("words", [("F", "M"), ("weiblich", "männlich"), ("Mujeres", "Hombres")])
def test_sexes_are_read_in_other_spellings(cohorts, words):
    def spelled(text):
        return text.replace("female", words[0]).replace("male", words[1])

    assert cohorts(people=spelled(PEOPLE), moves=spelled(MOVES))[:2] == cohorts()[:2]


def test_regional_totals_are_met(cohorts, write):
    totals = write("region,population\nLand,300\nTown,900\n", "totals.csv")
    people = last_year(cohorts("--periods", 1, "--totals", totals)[1])
    assert people.groupby("region").sum().to_dict() == pytest.approx({"Land": 300, "Town": 900})


@pytest.mark.parametrize(
    ("tables", "parts"),
    [
        ({"moves": MOVES.replace("0.25", "1.25")}, ["moves.csv, line 2", "1.25", "over 1"]),
        ({"moves": MOVES.replace("Town", "Twon")}, ["moves.csv, line 2", '"Town"']),
        ({"people": PEOPLE.replace("Land,male,5-9,100\n", "")}, ["Land for males aged 5-9"]),
        ({"people": PEOPLE.replace("10+", "15+")}, ["aged 10-14 is missing"]),
        (
            {"rates": RATES.replace("10+,0.5", "10+,5")},
            ["rates.csv, line 4", "mortality", "above 1"],
        ),
        ({"rates": RATES.replace("5-9,0,0.02\n", "")}, ["mortality", "5-9"]),
        ({"rates": "year,age,mortality,fertility\n" + GAP}, ["2025"]),
    ],
)
def test_a_fault_is_named(cohorts, tables, parts):
    status, printed, message = cohorts(**tables)
    assert (bool(status), printed) == (True, "")
    assert [part for part in parts if part not in message] == [], message


def test_the_example_gives_a_report_with_every_part(run, tmp_path):
    for name in ("report.html", "report.json"):
        assert run("cohorts", "--example", "--output", tmp_path / name)[0] == 0
    page = (tmp_path / "report.html").read_text().lower()
    for part in ("median age", "births", "nonlinear", "<svg"):
        assert part in page
    assert json.loads((tmp_path / "report.json").read_text())


def test_report_points_a_table_with_sexes_and_ages_to_this_command(run, data):
    folder = data / "new_zealand"
    status, _, message = run("report", folder / "moves.csv.gz", "--regions", folder / "regions.csv")
    assert status
    assert "migcore cohorts" in message
