import json

import numpy as np

import migcore as mc
from migcore.display.rendering import as_html, as_text
from migcore.display.tables import Column, Table, plain
from migcore.runtime.wording import people


def test_a_long_table_shows_its_largest_rows_and_sums_the_rest():
    values = np.array([1000.0, 5000, 2000, 4000, 3000])
    columns = [Column("regions", "Region", "abcde"), Column("n", "People", values, people, True)]
    assert as_text(Table("Title", ["One."], columns, rank=values, most_rows=2)).splitlines() == [
        "Title",
        "One.",
        "",
        "  Region           People",
        "  b                 5,000",
        "  d                 4,000",
        "  3 other regions   6,000",
    ]


def test_names_stay_text():
    table = Table(columns=[Column("regions", "Region", ["<b>\x1b[31m"])])
    assert "\x1b" not in as_text(table)
    assert "&lt;b&gt;[31m" in as_html(table)


def test_json_is_strict():
    value = {"roots": np.array([1 + 2j]), "times": np.array([1, np.inf]), "n": np.int64(3)}
    assert json.dumps(plain(value)) == '{"roots": [[1.0, 2.0]], "times": [1.0, null], "n": 3}'


def test_results_convert_to_pandas_by_label(us):
    model = mc.LinearModel.from_system(us)
    path, stable = model.project(10, every=5), model.stable_growth()
    assert path.to_pandas().loc[10, "West"] == path.population[2, 3]
    assert stable.to_pandas().loc["West", "shares"] == stable.shares[3]
    assert us.to_pandas().loc["South", "population"] == us.population[2]
