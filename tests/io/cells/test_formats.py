"""Parquet, zip, frames without an index, and what a workbook hides."""

import io

import openpyxl
import polars as pl
import pytest

import migcore as mc
from migcore.io.cells import sources
from tests.io.samples import LONG, REGIONS, SQUARE, assert_clean, parquet, typed_rows, xlsx, zipped


def workbook(text, change):
    book = openpyxl.Workbook()
    for row in typed_rows(text):
        book.active.append(row)
    change(book)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("table", [LONG, "region" + SQUARE])
def test_parquet_polars_and_arrow(read, table):
    assert_clean(read(parquet(table), parquet(REGIONS)))
    frame = pl.read_csv(table.encode())
    for given in (frame, frame.lazy(), frame.to_arrow()):
        assert_clean(mc.read_system(given))


def test_a_zip_gives_its_one_table_or_the_one_named(read):
    assert_clean(
        read(zipped({"a/flows.xlsx": xlsx(One=LONG), "about.txt": "Hello\n", "__MACOSX/x": LONG}))
    )
    both = zipped({"old.csv": "from,to,n\nA,B,1\n", "new.csv": LONG})
    with pytest.raises(mc.InputError, match="old.csv.*new.csv.*--sheet"):
        read(both)
    assert_clean(read(both, sheet="new.csv"))


@pytest.mark.parametrize("save", [parquet, lambda text: zipped({"flows.csv": text})])
@pytest.mark.parametrize("row", ["A,B,1\n" * 9000, ("A" * 9000 + ",B,1\n") * 20])
def test_the_limit_on_the_unpacked_size_holds(read, monkeypatch, save, row):
    data = save(LONG + row)
    monkeypatch.setattr(sources, "LARGEST_FILE", 40_000)
    assert len(data) < 40_000
    with pytest.raises(mc.LimitError):
        read(data)


@pytest.mark.parametrize(("cells", "line"), [(["C3"], 3), (["A10", "B10", "C10"], 10)])
def test_an_error_cell_is_named_with_its_place(read, cells, line):
    def spoil(book):
        for cell in cells:
            book.active[cell] = "#DIV/0!"

    with pytest.raises(mc.InputError, match=f'line {line}.*"#DIV/0!" is a spreadsheet'):
        read(workbook(LONG, spoil))


def test_a_cell_formatted_as_percent_is_a_fraction_already(read):
    def show_percent(book):
        book.active["B2"].number_format = "0.0%"
        book.active["B3"].number_format = '0.0"%"'

    regions = workbook(
        "region,natural increase (%)\nNorth,0.007\nSouth,0.5\nWest,0.2", show_percent
    )
    assert read(LONG, regions).natural_increase == pytest.approx([0.007, 0.005, 0.002])


def test_hidden_sheets_and_empty_cells_with_a_colour_are_passed_over(read):
    def clutter(book):
        draft = book.copy_worksheet(book.active)
        draft["C3"], draft.sheet_state = 77, "hidden"
        book.active["XFD1048576"].number_format = "0.00"

    assert_clean(read(workbook(LONG, clutter)))


def test_lines_that_a_spreadsheet_quoted_whole_are_split_again(read):
    assert_clean(read("".join(f'"{line}"\n' for line in LONG.replace(",", ";").splitlines())))


@pytest.mark.parametrize("table", [LONG, SQUARE])
@pytest.mark.parametrize(("gap", "name"), [(" ", "West"), ("   ", "Far West")])
def test_columns_divided_by_spaces(read, table, gap, name):
    assert read(table.replace(",", gap).replace("West", name)).regions[2] == name


def test_bytes_that_no_encoding_explains_are_refused(read):
    with pytest.raises(mc.InputError, match="encoding="):
        read(LONG.replace("West", "Θεσσαλονίκη").replace("North", "Ήπειρος").encode("mac_greek"))
