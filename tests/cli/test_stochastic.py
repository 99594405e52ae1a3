import json

import pytest

import migcore as mc


def test_fit_utilities(run):
    found = json.loads(run("fit", "utilities", "--example", "us-1970", "--json")[1])
    assert found["utilities"] == pytest.approx(
        [-0.169316, -0.004524, 0.201111, -0.027271], abs=5e-7
    )


def test_project_gives_the_mean_values(run, us):
    out = run(
        "project", "--example", "us-1970", "--model", "weidlich-haag", "--cooperation", "1e-8"
    )[1]
    expected = mc.WeidlichHaagModel.from_system(us, cooperation=1e-8).project(50).population[-1, -1]
    assert float(out.split(",")[-1]) == expected
