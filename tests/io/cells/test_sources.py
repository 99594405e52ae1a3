"""Packed files, workbooks, open files, DataFrames, and the limit on their size."""

import gzip
import io
import os

import pandas as pd
import pytest

import migcore as mc
from migcore.io.cells import sources
from migcore.runtime import limits
from tests.io.samples import LONG, REGIONS, SQUARE, assert_clean, ods, unzipped, xlsx, zipped

SAVERS = {"gzip": lambda t: gzip.compress(t.encode()), "xlsx": lambda t: xlsx(One=t), "ods": ods}


@pytest.mark.parametrize("table", [LONG, SQUARE], ids=["long", "square"])
@pytest.mark.parametrize("kind", SAVERS)
def test_a_file_is_known_by_its_content(read, table, kind):
    system = read(SAVERS[kind](f"Moves\n\n{table}\nSource: us\n"), SAVERS[kind](REGIONS))
    assert_clean(system)
    assert system.natural_increase.tolist() == [0.007, -0.002, 0.01]


@pytest.mark.parametrize("kind", SAVERS)
def test_a_file_cut_short_is_refused(read, kind):
    with pytest.raises(mc.InputError, match="cannot be read"):
        read(SAVERS[kind](LONG)[:-20])


def test_one_workbook_may_hold_both_tables(read):
    book = xlsx(About="Read me\n", Regions=REGIONS, Flows=LONG)
    assert_clean(read(book, book))


def test_two_sheets_of_flows_must_be_chosen_between(read):
    book = xlsx(Old="from,to,n\nA,B,1\n", New=SQUARE)
    with pytest.raises(mc.InputError, match=r"Old.*New.*--sheet"):
        read(book)
    assert_clean(read(book, sheet="New"))


def test_a_stored_number_is_never_ambiguous(read):
    assert read(xlsx(One="from,to,n\nA,B,1.234\n")).flows[0, 1] == 1.234


@pytest.mark.parametrize("mode", ["r", "rb"])
def test_an_open_file_is_read_and_left_open(write, mode):
    with open(write(LONG), mode) as stream:
        assert_clean(mc.read_system(stream))
        assert not stream.closed


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(LONG.encode("utf-16"))))
    assert_clean(mc.read_system("-"))


FRAMES = {
    "long": lambda frame: frame,
    "filtered": lambda frame: frame.set_axis(range(5, 23, 2)),
    "categories": lambda frame: frame.astype({"origin": "category", "persons": "Int64"}),
    "series": lambda frame: frame.set_index(["origin", "destination"])["persons"],
    "pivot": lambda frame: frame.pivot(index="origin", columns="destination", values="persons"),
    "square": lambda _: pd.read_csv(io.StringIO(SQUARE), index_col=0),
    "square without index": lambda _: pd.read_csv(io.StringIO(SQUARE)),
}


@pytest.mark.parametrize("form", FRAMES)
@pytest.mark.parametrize("index", [None, "region"])
def test_data_frames(form, index):
    regions = pd.read_csv(io.StringIO(REGIONS), index_col=index)
    system = mc.read_system(FRAMES[form](pd.read_csv(io.StringIO(LONG))), regions)
    assert_clean(system)
    assert system.natural_increase.tolist() == [0.007, -0.002, 0.01]


def test_a_frame_pivoted_by_destination_is_turned():
    frame = pd.read_csv(io.StringIO(LONG)).pivot(index="destination", columns="origin")
    with pytest.warns(mc.MigcoreWarning, match="read as destinations"):
        assert_clean(mc.read_system(frame))


def test_a_file_past_the_limit_is_refused_unread(write):
    os.truncate(name := write(LONG), 10**9 + 1)
    with pytest.raises(mc.LimitError, match="the limit is 1 GB"):
        mc.read_system(name)


@pytest.mark.parametrize("kind", [*SAVERS, "gzip that understates"])
def test_the_limit_holds_for_the_unpacked_size(read, monkeypatch, kind):
    table = LONG + "A,B,1\n" * 4000
    data = SAVERS[kind](table) if kind in SAVERS else SAVERS["gzip"](table) + gzip.compress(b"\n")
    monkeypatch.setattr(sources, "LARGEST_FILE", len(data) + 1)
    with pytest.raises(mc.LimitError):
        read(data)


def test_a_stray_cell_far_from_the_table_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "usable_memory", lambda: 10**10)
    parts, name = unzipped(xlsx(One=LONG)), "xl/worksheets/sheet1.xml"
    stray = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(mc.LimitError, match="row 1,048,576 and column 16,384"):
        read(zipped(parts | {name: parts[name].replace(b"</sheetData>", stray)}))
