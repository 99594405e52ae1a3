import string

import numpy as np
import pytest

import migcore as mc
from tests.io.samples import SQUARE, assert_clean

TURNED = ",North,South,West\nNorth,900,30,50\nSouth,10,1800,60\nWest,20,40,2700\n"


@pytest.mark.parametrize(
    "table",
    [
        ",West,north,South\nNorth,20,900,10\nSouth,40,30,1800\nWest,2700,50,60\n",
        "West,South,North,from\n20,10,900,North\n40,1800,30,South\n2700,60,50,West\n",
        SQUARE[1:],
    ],
)
def test_columns_are_aligned_by_name(read, table):
    assert_clean(read(table))


@pytest.mark.parametrize(
    "table",
    [
        "to \\ from" + TURNED,
        "destination" + TURNED,
        "Current residence" + TURNED,
        "Current residence in 2019\n" + TURNED,
        ",Origin,,\n" + TURNED,
        ",Moved from,,\n" + TURNED,
        "Columns are origins\n" + TURNED,
        "Destination (rows) by origin (columns)\n" + TURNED,
        TURNED + "Note: rows are destinations\n",
        ("," + TURNED.replace("\n", "\n,")).replace("\n,North", "\nDestination,North"),
    ],
)
def test_the_file_may_say_that_rows_are_destinations(noting, table):
    assert_clean(noting("read as destinations", table))


@pytest.mark.parametrize(
    "words",
    [
        "from \\ to",
        "origin/destination",
        "Moves 2018 to 2019",
        ",Destination,,\n",
        "Origins in rows and destinations in columns\n",
        "Rows: origin; columns: destination\n",
    ],
)
def test_other_words_leave_rows_as_origins(read, words):
    assert_clean(read(words + SQUARE))


def test_the_option_overrules_the_file(read):
    assert_clean(read(TURNED, orientation="destination-rows"))
    assert_clean(read("destination" + SQUARE, orientation="origin-rows"))


def test_regions_called_o_and_d_do_not_make_a_long_table(read):
    names, flows = string.ascii_uppercase[:15], np.arange(225).reshape(15, 15) * (1 - np.eye(15))
    rows = (",".join([name, *map(str, row)]) for name, row in zip(names, flows, strict=True))
    assert read("\n".join([",".join(["", *names]), *rows])).flows.tolist() == flows.tolist()


def test_regions_may_be_numbered(read):
    system = read(",1,2,3\n1,0,2,3\n2,1,0,3\n3,1,2,0\n")
    assert system.regions == ("1", "2", "3")
    assert system.flows.tolist() == [[0, 2, 3], [1, 0, 3], [1, 2, 0]]


def test_a_column_without_a_row_is_refused(read):
    with pytest.raises(mc.InputError, match=r'"Wes" has a column but no row.*mean "West"'):
        read(SQUARE.replace("West", "Wes", 1))
