"""Encodings, line ends, delimiters, and what surrounds a table."""

import pytest

import migcore as mc
from tests.io.samples import LONG, REGIONS, SQUARE, assert_clean

each_layout = pytest.mark.parametrize("table", [LONG, SQUARE], ids=["long", "square"])


@each_layout
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_unicode_encoding_and_line_end(read, table, encoding, end):
    assert_clean(read(table.replace("\n", end).encode(encoding)))


@each_layout
@pytest.mark.parametrize("delimiter", [";", "\t", "|", " , "])
def test_any_delimiter(read, table, delimiter):
    assert_clean(read(table.replace(",", delimiter).rstrip("\n")))


@each_layout
def test_excels_line_declares_the_delimiter(read, table):
    assert_clean(read("sep=;\r\n" + table.replace(",", ";")))


def test_other_bytes_are_windows_1252_with_a_warning(noting):
    system = noting("--encoding", LONG.replace("West", "Zürich").encode("cp1252"))
    assert system.regions[2] == "Zürich"


def test_a_stray_byte_does_not_split_a_region(noting):
    data = LONG.replace("West", "Zürich").encode().replace("ü".encode(), b"\xfc", 1)
    assert noting("line 4", data).regions == ("North", "South", "Zürich")


def test_the_encoding_can_be_named(read):
    assert (
        read(LONG.replace("West", "Łódź").encode("cp1250"), encoding="cp1250").regions[2] == "Łódź"
    )


def indexed(table, corner):
    header, *rows = table.splitlines()
    return "\n".join([corner + header, *(f'"{k}",{row}' for k, row in enumerate(rows))])


SURROUNDINGS = {
    "titles": lambda t: f"Table 3: Moves, from 2018 to 2019\nAll ages\n\n{t}",
    "notes": lambda t: f"{t}\nSource: Statistics Office, 2020\nFigures may not add up to totals\n",
    "comments": lambda t: f"# exported, 2020\n{t}# end\n",
    "empty rows": lambda t: t.replace("\n", "\n\n,,\n"),
    "empty columns": lambda t: "".join(f",{row.replace(',', ',,')},\n" for row in t.splitlines()),
    "pandas index": lambda t: indexed(t, ","),
    "R index": lambda t: indexed(t, '"",'),
    "R row names": lambda t: indexed(t, ""),
    "repeated header": lambda t: t + t.splitlines()[0],
}


@each_layout
@pytest.mark.parametrize("form", SURROUNDINGS)
def test_what_surrounds_the_flows_is_skipped(read, table, form):
    assert_clean(read(SURROUNDINGS[form](table)))


@pytest.mark.parametrize("form", SURROUNDINGS)
def test_what_surrounds_the_regions_is_skipped(read, form):
    system = read(LONG, SURROUNDINGS[form](REGIONS))
    assert_clean(system)
    assert system.natural_increase.tolist() == [0.007, -0.002, 0.01]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "nothing in it"),
        ("origin,destination,persons\n", "no rows"),
        (LONG[:-8], "line 10: This row has 2 cells"),
        (LONG.replace("1800", "1,800"), "line 6: This row has 4 cells"),
        (LONG.replace("South,West", '"South,West'), "line 7: A quotation mark"),
        (b"\x89PNG\r\n\x1a\n\0" + b"a" * 99, "not a text table"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(read, table, message):
    with pytest.raises(mc.InputError, match=message):
        read(table)


@each_layout
def test_a_unit_in_the_title_is_pointed_out(noting, table):
    assert_clean(noting("read as they stand", "Migration (thousands)\n" + table))
