import pytest

import migcore as mc
from tests.io.samples import DISTANCES, LONG, assert_clean

ROWS = LONG.splitlines()[1:]


def headed(header, extra=""):
    return "\n".join([header, *(row + extra for row in ROWS)])


@pytest.mark.parametrize("ends", ["from,to", "orig,dest", "Source,TARGET", " Origin , dest_name"])
@pytest.mark.parametrize("count", ["flow", "Count", "persons", "MIGRANTS", "moves", "value"])
def test_usual_headers_are_recognised(read, ends, count):
    assert_clean(read(headed(f"{ends},{count}")))


def test_columns_may_come_in_any_order(read):
    assert_clean(read("\n".join(",".join(row.split(",")[::-1]) for row in LONG.splitlines())))


@pytest.mark.parametrize("names", [("persons", "moves"), ("Estimate", "Households")])
def test_several_count_columns_must_be_chosen_between(read, names):
    table = headed("from,to," + ",".join(names), ",7")
    with pytest.raises(mc.InputError, match=f'"{names[0]}" and "{names[1]}".*--column count='):
        read(table)
    assert_clean(read(table, columns={"count": names[0]}))


def test_unknown_headers_can_be_named_for_the_flows_alone(read):
    table = headed("honnan,hova,fo")
    with pytest.raises(mc.InputError, match="--column origin=NAME"):
        read(table)
    system = read(table, None, DISTANCES, columns={"origin": "honnan", "destination": "hova"})
    assert_clean(system)
    assert system.distances[0, 1] == 5


def test_a_unit_in_the_header_scales_the_counts(read):
    assert read("from,to,persons (thousands)\nA,B,1.5\n").flows[0, 1] == 1500


def test_a_rate_is_not_taken_for_a_count(read):
    with pytest.raises(mc.InputError, match="not a rate"):
        read(headed("from,to,migrants per 1000"))


def test_a_row_of_units_is_skipped_unless_it_would_change_the_figures(read):
    table = "origin,destination,count\n,,{}\nA,B,1\nB,A,2\n"
    assert read(table.format("(persons)")).flows.tolist() == [[0, 1], [2, 0]]
    with pytest.raises(mc.InputError, match='line 2.*Move the unit "thousands"'):
        read(table.format("thousands"))
    with pytest.raises(mc.InputError, match="line 2.*origin is missing"):
        read(table.format(5))
