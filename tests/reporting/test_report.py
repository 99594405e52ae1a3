import json
import pickle
import tracemalloc

import pytest

import migcore as mc


def words(report):
    return " ".join(str(report).split())


def test_the_states_report_gives_the_reference_figures(states, answers):
    report, expected = mc.report(states), answers("us_states_2019")
    assert "California to Texas (82,235)" in words(report)
    assert "grows by 0.32% a year" in words(report)
    assert "not forecasts" in words(report)
    for model in ("linear", "nonlinear"):
        assert report.to_dict()["projection"][model] == pytest.approx(
            expected[f"{model}_50"], rel=1e-9
        )


def test_the_county_report_is_short_explains_the_cut_off_and_builds_no_dense_table(counties):
    tracemalloc.start()
    report = mc.report(counties)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(counties.regions) ** 2
    assert len(str(report).splitlines()) <= 120
    assert "Cut off from the main body of regions: 397 regions" in words(report)
    assert "the long run of the main piece: 2,744 of 3,141 regions" in words(report)
    assert "ruled by Lake and Peninsula" not in words(report)


def test_the_county_report_completes_the_table_and_lacks_only_the_equilibria(withheld_counties):
    found = mc.report(withheld_counties).to_dict()
    assert [key for key, part in found.items() if "unavailable" in part] == ["equilibria"]
    assert "27.8" in found["system"]["summary"]
    assert found["system"]["movers"] == pytest.approx(15_166_000, rel=1e-4)
    stable, end = found["stable_growth"], found["nonlinear_long_run"]
    assert stable["growth_ratio"] == pytest.approx(1.00334, abs=5e-6)
    assert stable["growth_ratio"] / stable["damping_ratio"] == pytest.approx(0.9904, abs=1e-4)
    assert max(zip(stable["shares"], stable["regions"], strict=True)) == (
        pytest.approx(0.021, abs=5e-4),
        "06037",
    )
    kept = {name: share for name, share in zip(end["regions"], end["shares"], strict=True) if share}
    expected = {"38105": 0.469, "38053": 0.418, "38089": 0.073, "38013": 0.040}
    assert kept == pytest.approx(expected, abs=1e-3)
    assert "a finding about the model" in end["summary"]
    assert "estimated flows as data" in found["gravity_fit"]["notes"][0]


def test_a_part_that_cannot_be_computed_is_replaced_by_the_reason():
    report = mc.report(mc.MigrationSystem([[0, 5], [3, 0]]))
    assert report.to_dict()["system"]["movers"] == 8
    assert "population of each region is needed" in report.to_dict()["projection"]["unavailable"]


@pytest.mark.parametrize("flows", [[[5]], [[5, 0], [0, 7]], [[0, 0], [0, 0]], [[9, 5], [0, 0]]])
def test_degenerate_systems_get_a_report_without_nan(flows):
    report = mc.report(mc.MigrationSystem(flows))
    assert "nan" not in words(report).split()
    json.dumps(report.to_dict(), allow_nan=False)


def test_a_report_is_saved_by_its_suffix(us, tmp_path):
    report = pickle.loads(pickle.dumps(mc.report(us)))
    for suffix in ("txt", "json", "html"):
        report.save(tmp_path / f"report.{suffix}")
    assert (tmp_path / "report.txt").read_text() == f"{report}\n"
    assert json.loads((tmp_path / "report.json").read_text()) == report.to_dict()
    assert "North Central</td>" in (tmp_path / "report.html").read_text()
    with pytest.raises(mc.InputError, match=".txt, .json or .html"):
        report.save(tmp_path / "report.pdf")
