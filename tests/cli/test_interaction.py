import csv
import io
import json

import pytest

import migcore as mc

PRIOR = "from,A,B\nA,1,1\nB,1,4\n"


def test_balance_writes_the_scaled_table(run, write):
    totals = write("region,outflow,inflow\nB,3,3\nA,3,3\n", "totals.csv")
    status, out, _ = run("balance", write(PRIOR), "--totals", totals)
    cells = {
        (row["origin"], row["destination"]): float(row["flow"])
        for row in csv.DictReader(io.StringIO(out))
    }
    assert status == 0
    assert cells == pytest.approx({("A", "A"): 2, ("A", "B"): 1, ("B", "A"): 1, ("B", "B"): 2})


def test_balance_names_the_regions_that_make_it_impossible(run, write):
    totals = write("region,outflow,inflow\nA,5,2\nB,1,4\n", "totals.csv")
    status, out, err = run("balance", write(PRIOR.replace("A,1,1", "A,1,0")), "--totals", totals)
    assert (status, out) == (1, "")
    assert "row A must hold 5, but can use only column A, with room for 2" in err


def test_fit_and_report_give_the_effect_of_distance(run, data):
    files = data / "us_states_flows_2019.csv", "--regions", data / "us_states_regions_2019.csv"
    found = json.loads(run("fit", "gravity", *files, "--constraint", "origin", "--json")[1])
    assert found["distance_coefficient"] == pytest.approx(-0.876663836)
    assert "-0.1726" in run("fit", "alonso", *files)[1]
    assert "Twice the distance means 52% fewer moves" in run("report", *files)[1]


def test_project_takes_alonsos_elasticities(run, us):
    flags = ["--example=us-1970", "--periods=5", "--alpha=1", "--beta=0", "--nu=0", "--mu=1"]
    last = run("project", "--model", "alonso", *flags)[1].split(",")[-1]
    assert float(last) == pytest.approx(
        mc.LinearModel.from_system(us).project(5).population[-1, -1]
    )
    assert run("project", *flags)[0] == 2
