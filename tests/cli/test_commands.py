import csv
import io
import json
import os
import subprocess
import sys

import pytest

import migcore as mc

HEADER = "origin,destination,persons\n"
FLOWS = HEADER + "Ohio,Ohio,90\nOhio,Texas,10\nTexas,Ohio,5\nTexas,Texas,195\n"
REGIONS = "region,population\nOhio,100\nTexas,200\n"


def test_project_writes_full_precision(run, us):
    status, out, err = run(
        "project", "--example", "us-1970", "--model", "nonlinear", "--periods", 3
    )
    header, *rows = csv.reader(io.StringIO(out))
    assert (status, err, header) == (0, "", ["period", "region", "population"])
    assert rows[5][:2] == ["1", "North Central"]
    expected = mc.NonlinearModel.from_system(us).project(3).population
    assert [float(row[2]) for row in rows] == expected.ravel().tolist()


def test_report_gives_json(run, write):
    status, out, _ = run("report", write(FLOWS), "--json", "--periods", 1)
    assert status == 0
    assert json.loads(out)["projection"]["linear"] == pytest.approx([95, 205])


def test_warnings_go_to_standard_error(run, write):
    status, out, err = run(
        "project", write(FLOWS), "--regions", write(REGIONS + "Utah,5\n", "r.csv")
    )
    assert status == 0
    assert err.startswith("migcore: warning: flows.csv has no flows at all for 1 region")
    assert "warning" not in out


@pytest.mark.parametrize("command", ["report", "project"])
@pytest.mark.parametrize(
    ("flows", "message"),
    [
        (None, "flows.csv: There is no such file"),
        ("", "flows.csv: There is nothing in it"),
        (HEADER, "flows.csv: There are no rows"),
        (FLOWS.replace(",10", ",-10"), 'line 3, column "persons": The count "-10" is negative'),
        (FLOWS.replace(",10", ",NaN"), 'line 3, column "persons": The count "NaN" is not a number'),
        (
            FLOWS.replace(",10", ""),
            'line 3: This row has 2 cells where the header has 3: "Ohio,Texas"',
        ),
        (FLOWS.replace(",10", ",1,000"), "line 3: This row has 4 cells"),
        (FLOWS.replace(",195", ""), "line 5: This row has 2 cells"),
        (FLOWS.replace(",10", ",101"), "Ohio sends out 101 people but has 100"),
        (
            FLOWS.replace("Texas,10", "Texs,10"),
            'line 3: "Texs" is not in r.csv. Did you mean "Texas"?',
        ),
    ],
)
def test_bad_input_gets_one_message_and_no_output_file(run, write, command, flows, message):
    regions = write(REGIONS, "r.csv")
    if flows is not None:
        write(flows)
    before = os.listdir()
    status, out, err = run(command, "flows.csv", "--regions", regions, "--output", "out.txt")
    assert (status, out, err.count("\n"), os.listdir()) == (1, "", 1, before)
    assert message in err


def test_an_interrupted_write_leaves_the_old_file(run, write, monkeypatch, tmp_path):
    def interrupt(stream, *_):
        stream.write("period")
        raise KeyboardInterrupt

    monkeypatch.setattr("migcore.io.output._write_csv", interrupt)
    assert run("project", "--example", "us-1970", "--output", write("old", "out.csv"))[0] == 130
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["report"],
        ["report", "a.csv", "--example", "us-1970"],
        ["project", "a.csv", "--periods", "-1"],
    ],
)
def test_wrong_usage_exits_with_2(run, arguments):
    assert run(*arguments)[:2] == (2, "")


def test_a_name_like_a_formula_is_guarded(run, write):
    assert "0,'=1+1,100.0" in run("project", write(FLOWS.replace("Ohio", "=1+1")))[1]


def test_python_dash_m_reads_standard_input():
    command = [sys.executable, "-m", "migcore", "project", "-", "--periods", "0"]
    out = subprocess.run(command, input=FLOWS, capture_output=True, text=True, check=True).stdout
    assert out == "period,region,population\n0,Ohio,100.0\n0,Texas,200.0\n"


def test_equilibria_gives_text_and_json(run):
    assert "South 43%, West 38%, North Central 19%" in run("equilibria", "--example", "us-1970")[1]
    found = json.loads(run("equilibria", "--example", "us-1970", "--no-growth", "--json")[1])
    assert (found["count"], found["stable"], found["complete"]) == (1, [True], True)
    assert found["shares"][0] == pytest.approx([0, 0.20289, 0.42713, 0.36997], abs=5e-6)


def test_regions_can_be_merged_by_a_column(run, write):
    regions = write("region,population,half\nOhio,100,All\nTexas,200,All\n", "r.csv")
    out = run("project", write(FLOWS), "--regions", regions, "--merge-by", "half", "--periods", 0)[
        1
    ]
    assert out == "period,region,population\n0,All,300.0\n"


def test_the_output_never_replaces_an_input(run, tmp_path):
    flows, text = tmp_path / "flows.csv", "from,to,n\nA,A,90\nA,B,10\nB,A,20\nB,B,80\n"
    flows.write_text(text)
    status, _, said = run("project", flows, "--output", tmp_path / "." / "flows.csv")
    assert (status, flows.read_text()) == (1, text)
    assert "also an input" in said


def test_text_is_not_saved_under_the_name_of_a_workbook(run, tmp_path):
    assert run("project", "--example=us-1970", "--output", tmp_path / "path.xlsx")[0] == 1
    assert not list(tmp_path.iterdir())
