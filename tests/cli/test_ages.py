import csv
import io
import json

import numpy as np
import pytest


@pytest.fixture
def new_zealand(data):
    return (
        data / "nz_females_transitions_2006.csv",
        "--regions",
        data / "nz_females_regions_2006.csv",
    )


def test_project_takes_tables_with_ages(run, new_zealand, answers):
    expected = answers("nz_females_2006")
    status, out, err = run("project", *new_zealand, "--periods", 8)
    totals = [float(row["population"]) for row in csv.DictReader(io.StringIO(out))]
    assert (status, len(totals)) == (0, 9 * 16)
    assert "read as transitions" in err
    _, out, err = run("project", *new_zealand, "--periods", 8, "--by-age", "--kind", "transitions")
    young = [float(r["population"]) for r in csv.DictReader(io.StringIO(out)) if r["age"] == "0-4"]
    everyone = [float(row["population"]) for row in csv.DictReader(io.StringIO(out))]
    assert np.reshape(everyone, (9, -1, 16)).sum(axis=1).ravel() == pytest.approx(totals)
    assert (err, young[-16:]) == ("", pytest.approx(expected["first_age_group_after_8"], rel=1e-9))


def test_report_takes_tables_with_ages(run, new_zealand, answers):
    found = json.loads(run("report", *new_zealand, "--json")[1])
    assert found["stable_growth"]["growth_ratio"] == pytest.approx(
        answers("nz_females_2006")["growth_ratio"]
    )
    assert not [key for key, part in found.items() if "unavailable" in part]


def test_the_report_says_which_regions_turn_round(run):
    out = " ".join(run("report", "--example", "belgium-1970")[1].split())
    assert "1 region turns round: Brussels bottoms out in year 39." in out
