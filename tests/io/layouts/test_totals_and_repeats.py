import pytest

import migcore as mc
from tests.io.samples import LONG, REGIONS, assert_clean

MARGINS = (
    ",North,South,West,Total\nNorth,900,10,20,930\nSouth,30,1800,40,1870\n"
    "West,50,60,2700,2810\nTotal,980,1870,2760,5610\n"
)
BY_SEX = "from,to,sex,n\nA,B,F,1\nA,B,M,2\nB,A,F,3\nB,A,M,4\nA,C,F,5\nA,C,M,6\n"
SUMS = "A,B,{0},3\nB,A,{0},7\nA,C,{0},11\n"
SUMMED = [[0, 3, 11], [7, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize("word", ["Total", "All", "GRAND TOTAL"])
def test_margins_are_dropped(noting, word):
    system = noting("7 totals, left out", MARGINS.replace("Total", word))
    assert_clean(system)
    assert "match" not in system._notices[0]


def test_a_wrong_total_is_pointed_out(noting):
    table = MARGINS.replace("930", "999")
    assert_clean(
        noting("line 2 gives 999 for North to Total, where the cells add up to 930", table)
    )


@pytest.mark.parametrize("row", ["Total,,5610", "North,All,930", "North,Total,30"])
def test_a_long_table_may_have_totals(noting, row):
    system = noting("1 total, left out", LONG + row)
    assert_clean(system)
    assert "match" not in system._notices[0]


def test_the_regions_table_may_have_a_total(noting):
    assert_clean(noting("add up to 5,610", LONG, REGIONS + "Total,6000,,,,\n"))


def test_a_total_by_another_name_is_pointed_out(read):
    for table in (MARGINS.replace("Total", "Nation"), BY_SEX + SUMS.format("T")):
        with pytest.warns(mc.MigcoreWarning) as caught:
            read(table)
        assert "equal the sum of the others" in str(caught[0].message)


def test_rows_told_apart_by_another_column_are_summed(read):
    assert read(BY_SEX).flows.tolist() == SUMMED
    assert read(BY_SEX.replace("sex", "age").replace("F", "0").replace("M", "5")).flows[0, 1] == 3


@pytest.mark.parametrize("word", ["Total", "Both sexes", "Persons"])
def test_their_totals_are_not_counted_twice(noting, word):
    assert noting("3 totals", BY_SEX + SUMS.format(word)).flows.tolist() == SUMMED


@pytest.mark.parametrize(
    "table", ["from,to,n\nA,B,1\nB,A,2\na,b,3\n", "id,from,to,n\n1,A,B,1\n2,B,A,2\n3,A,B,1\n"]
)
def test_a_repeated_pair_is_an_error_with_both_lines(read, table):
    with pytest.raises(mc.InputError, match=r"line 4: .* also on line 2"):
        read(table)


@pytest.mark.parametrize("row", ["North Total,,930", "North,Total for North,930"])
def test_subtotals_are_dropped(noting, row):
    system = noting("1 total, left out", LONG + row)
    assert_clean(system)
    assert "match" not in system._notices[0]


def test_margins_may_be_called_migrants(noting):
    table = MARGINS.replace(",Total", ",Out-migrants").replace("Total", "In-migrants")
    assert_clean(noting("7 totals", table))


@pytest.mark.parametrize("table", ["type,Estimate,MOE", "Measure,Persons moved,Households"])
def test_different_measures_are_not_added_up(read, table):
    header, first, second = table.split(",")
    with pytest.raises(mc.InputError, match="cannot be added up"):
        read(f"from,to,{header},value\nA,B,{first},100\nA,B,{second},20\n")


def test_adding_up_over_an_unknown_column_of_figures_is_pointed_out(noting):
    table = "from,to,persons,batch\nA,B,1,7\nB,A,2,7\nB,C,2,7\nC,A,2,7\nA,B,3,8\n"
    assert noting('under "batch" tell them apart', table).flows[0, 1] == 4
