import csv
import json
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import migcore as mc
from migcore.cli import main


@pytest.fixture(scope="module")
def states_report(survey, data):
    return mc.report(survey, focus="Vermont", boundaries=data / "us_states_boundaries.geojson")


def square(x, y):
    return {
        "type": "Polygon",
        "coordinates": [[[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]],
    }


def collection(*properties):
    features = [
        {"type": "Feature", "properties": own, "geometry": square(k, 0)}
        for k, own in enumerate(properties)
    ]
    return {"type": "FeatureCollection", "features": features}


def test_the_states_report_says_how_sure_it_is(states_report):
    found, text = states_report.to_dict(), " ".join(str(states_report).split())
    unsure, vermont = found["uncertainty"], found["uncertainty"]["regions"].index("Vermont")
    interval = unsure["linear_low"][vermont], unsure["linear_high"][vermont]
    assert interval == pytest.approx((492_000, 708_000), rel=0.025)
    assert unsure["linear_uncertain"][vermont]
    assert set(unsure["ends"][0]["support"]) == {"Minnesota", "North Dakota", "South Dakota"}
    assert unsure["ends"][0]["fraction"] == pytest.approx(0.2, abs=0.05)
    assert found["focus"]["Vermont"]["path"]["linear"][-1] == pytest.approx(593_137, abs=1)
    assert re.search(r"in 50 years 590,000 \(\d\d0,000 to 7\d0,000\) in the linear", text)
    assert "Whether it grows or shrinks is uncertain" in text
    assert "nothing of lasting changes" in text


def test_the_page_opens_with_the_focus_and_lists_every_region(states_report, survey, tmp_path):
    states_report.save(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert html.split("<li>")[1].startswith("Vermont has 617,242 people")
    assert all(html.count(f">{name}</td>") >= 3 for name in survey.regions)
    assert "The map lacks 1 region: District of Columbia." in html


def test_with_no_errors_figures_have_three_digits_and_no_interval(states, survey):
    found = mc.report(states)
    assert "uncertainty" not in found.to_dict()
    assert "41,300,000" in str(found)
    assert "which the table does not state" in found.to_dict()["caveat"]["summary"]
    assert "uncertainty" not in mc.report(survey.select(survey.regions[:5]), draws=0).to_dict()


def test_a_fixed_total_is_neither_rounded_nor_given_an_interval(survey):
    found = mc.report(survey.without_growth(), draws=20).to_dict()
    assert "their total stays the same" in found["projection"]["summary"]
    assert "90% intervals" not in found["stable_growth"]["summary"]


def test_a_focus_is_found_by_code_or_name_and_never_guessed(us):
    attributes = {"name": ["Orange", "Orange", "Lake", "Hill"], "state": ["CA", "TX", "CA", "TX"]}
    system = mc.MigrationSystem(
        us.flows, us.population, regions=["01", "02", "03", "04"], attributes=attributes
    )
    found = mc.report(system, focus=["lake", 4, "Orange, TX"]).to_dict()["focus"]
    assert list(found) == ["03", "04", "02"]
    assert sorted(found["03"]["moves"]["arrivals"]) == sorted(us.flows[[0, 1, 3], 2])
    with pytest.raises(mc.InputError, match=r"could be Orange \(01\) and Orange \(02\)"):
        mc.report(system, focus="Orange")
    with pytest.raises(mc.InputError, match='Did you mean "Lake"'):
        mc.report(system, focus="Lakes")


def test_boundaries_match_by_any_property_and_their_names_stay_text(us, tmp_path):
    names = ["<script>", "$x$", "South", "West"]
    system = mc.MigrationSystem(us.flows, us.population, regions=names)
    areas = collection(*({"rank": 1, "<b>": name.upper()} for name in [*names[1:], "Sea"]))
    mc.report(system, boundaries=areas).save(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The map lacks 1 region: &lt;script&gt;. It leaves out 1 area" in html
    assert not re.search("<script|<b>", html)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"type":\n"Feat', "line 2: This is not GeoJSON"),
        ("[" * 10**5, "not GeoJSON"),
        ("[1, 2]", "not a GeoJSON FeatureCollection"),
        ('{"type": "Topology"}', "TopoJSON"),
        ('{"type": "FeatureCollection", "features": [3]}', "Item 1 is not"),
        (json.dumps(collection({"name": "Mars"})), 'No area has.*name "Mars"'),
        (
            json.dumps(collection({"name": "West"})).replace("[1, 1]", '[1, "x"]'),
            'feature 1 ."West"',
        ),
        (
            json.dumps(collection({"name": "West"})).replace("[1, 1]", "[1, NaN]"),
            "pairs of coordinates",
        ),
    ],
    ids=range(8),
)
def test_malformed_boundaries_get_a_clear_error(us, write, content, message):
    with pytest.raises(mc.InputError, match=message):
        mc.report(us, boundaries=write(content, "areas.json"))


@pytest.mark.filterwarnings("ignore:The map lacks")
@pytest.mark.parametrize("areas", [False, True])
def test_alaska_and_hawaii_are_insets(states, data, areas):
    path = mc.LinearModel.from_system(states).project(5)
    boundaries = data / "us_states_boundaries.geojson" if areas else None
    ax = mc.plot.change_map(states, path, boundaries=boundaries, ax=Figure().subplots())
    assert len(ax.lines) == 2
    # From coast to coast is 0.72 of the globe's radius, and from Hawaii to Maine 1.3.
    assert 0.6 < ax.dataLim.width < 0.8


def test_an_ensemble_is_drawn_as_a_band(survey):
    found = mc.ensemble(
        survey, lambda s: mc.LinearModel.from_system(s).project(50, every=10), seed=0
    )
    ax = mc.plot.paths(found, regions=["Vermont"], ax=Figure().subplots())
    years, people = ax.collections[0].get_paths()[0].vertices.T
    assert np.unique(people[years == 50]) == pytest.approx([492_000, 708_000], rel=0.04)


def test_project_writes_the_interval_of_pooled_years(data, capsys):
    table = data / "us_states_flows_2010_2019.csv"
    assert main(["project", str(table), "--pool", "--draws=50", "--seed=3", "--periods=2"]) == 0
    printed = capsys.readouterr()
    rows = np.array(list(csv.reader(printed.out.splitlines())))
    assert rows[0].tolist() == ["period", "region", "population", "low", "high"]
    pooled = mc.pool(mc.read_panel(table))
    found = mc.ensemble(
        pooled, lambda s: mc.LinearModel.from_system(s).project(2), draws=50, seed=3
    )
    np.testing.assert_array_equal(
        rows[1:, 3:].astype(float).T, np.reshape(found.interval(), (2, -1))
    )
    assert "lasting changes" in printed.err
