"""Numerals, and the marks that stand in for them."""

import pytest

import migcore as mc
from tests.io.samples import LONG, SQUARE, assert_clean


def pair(there, back, delimiter=";"):
    return f'from;to;n\nA;B;"{there}"\nB;A;"{back}"\n'.replace(";", delimiter)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (pair("1,234", "5", ","), (1234, 5)),
        (pair("1,234", "1,234,567"), (1234, 1234567)),
        (pair("1 234", "1\u202f000"), (1234, 1000)),
        (pair("1'234", "5"), (1234, 5)),
        (pair("1.234,5", "2.000"), (1234.5, 2000)),
        (pair("1.234", "2.5"), (1.234, 2.5)),
        (pair("1.2E+03", "5"), (1200, 5)),
        (pair("\uff11\uff12", "5"), (12, 5)),
    ],
)
def test_a_numeral_is_decided_over_its_column(read, table, expected):
    assert read(table).flows.tolist() == [[0, expected[0]], [expected[1], 0]]


@pytest.mark.parametrize(("delimiter", "value"), [(";", 1234), (",", 1.234)])
def test_the_delimiter_settles_an_open_numeral(noting, delimiter, value):
    assert noting("--decimal", pair("1.234", "5", delimiter)).flows[0, 1] == value


def test_an_open_numeral_between_tabs_needs_the_option(read):
    table = pair("1.234", "5", "\t")
    with pytest.raises(mc.InputError, match=r"line 2.*--decimal"):
        read(table)
    assert read(table, decimal=",").flows[0, 1] == 1234
    assert read(table, decimal=".").flows[0, 1] == 1.234


@pytest.mark.parametrize("mark", ["-", "N/A", "", "\u2013"])
def test_a_mark_on_the_diagonal_is_zero(read, mark):
    for table in (f",A,B\nA,{mark},1\nB,2,{mark}\n", f"from,to,n\nA,a,{mark}\na,B,1\nB,A,2\n"):
        system = read(table)
        assert system.flows.tolist() == [[0, 1], [2, 0]]
        assert system.population is None


def test_a_dash_elsewhere_is_zero(read):
    assert read(SQUARE.replace(",10,", ",-,")).flows[0].tolist() == [0, 0, 20]


@pytest.mark.parametrize("table", [LONG, SQUARE], ids=["long", "square"])
@pytest.mark.parametrize("mark", ["..", "x", "(D)", "<5", "", "-1"])
def test_suppressed_cells_are_zero_and_counted(noting, table, mark):
    system = noting("2 suppressed cells", table.replace(",10", f",{mark}").replace("60", mark))
    assert system.flows.tolist() == [[0, 0, 20], [30, 0, 40], [50, 0, 0]]


def test_a_suppressed_last_row_is_not_a_note(noting):
    system = noting(["1 suppressed cell", "no flows at all"], LONG + "Isle,Cape,..\n")
    assert system.regions[3:] == ("Isle", "Cape")
    assert_clean(system.select(system.regions[:3]))


@pytest.mark.parametrize(
    ("text", "fault"),
    [("-2", "negative"), ("many", "not a number"), ("inf", "not a number"), ("1e308", "too large")],
)
def test_other_cells_are_errors(read, text, fault):
    with pytest.raises(mc.InputError, match=fault) as caught:
        read(LONG.replace(",40", f",{text}"))
    assert (caught.value.line, caught.value.column, caught.value.value) == (7, "persons", text)


def test_two_decimal_marks_in_one_column_are_an_error(read):
    with pytest.raises(mc.InputError, match="do not mark decimals in the same way"):
        read(pair("1,5", "2.5"))
