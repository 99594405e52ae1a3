"""The regions table, populations and distances."""

import pytest

import migcore as mc
from tests.io.samples import DISTANCES, LONG, REGIONS, xlsx

MOVES = "from,to,n\nA,B,10\nB,A,20\n"


def test_the_regions_table_sets_the_order_and_gives_every_figure(read):
    header, *rows = REGIONS.splitlines()
    system = read(LONG, "\n".join([header, *rows[::-1]]))
    assert system.regions == ("West", "South", "North")
    assert system.flows.tolist() == [[0, 60, 50], [40, 0, 30], [20, 10, 0]]
    assert system.population.tolist() == [2810, 1870, 930]
    assert system.natural_increase.tolist() == [0.01, -0.002, 0.007]
    assert system.coordinates.tolist() == [[50, -3], [40, 12.25], [60.5, 10]]
    assert system.attributes == {"coast": ("yes", "yes", "no")}


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("natural_increase", "0,7%", "-0,2 %"),
        ("Natural increase (%)", "0,7", "\u22120,2"),
        ("natural increase per 1000", "7", "-2"),
        ("births;deaths", "17;10", "6;10"),
    ],
)
def test_natural_increase_becomes_a_rate(read, header, first, second):
    system = read(MOVES, f"region;population;{header}\nA;1000;{first}\nB;2000;{second}\n")
    assert system.natural_increase == pytest.approx([0.007, -0.002])


@pytest.mark.parametrize(("rate", "unit"), [(0.7, "percent"), (7, "per thousand"), (70, "a count")])
def test_natural_increase_in_another_unit_is_refused(read, rate, unit):
    with pytest.raises(mc.InputError, match=f"line 2.*{unit}"):
        read(MOVES, f"region,population,natural_increase\nA,1000,{rate}\nB,2000,0.2\n")


def test_percent_cells_under_a_percent_header_are_pointed_out(noting):
    regions = xlsx(Regions="region,population,natural increase (%)\nA,1000,0.007\nB,2000,0.002\n")
    system = noting("formatted as percentages", MOVES, regions)
    assert system.natural_increase == pytest.approx([0.00007, 0.00002])


def test_without_stayers_the_population_is_unknown(read):
    system = read(MOVES)
    assert system.population is None
    with pytest.raises(mc.InputError, match="--regions"):
        mc.LinearModel.from_system(system)


def test_a_small_diagonal_is_not_stayers(noting):
    system = noting("cannot be those who stayed", MOVES + "A,A,3\nB,B,4\n")
    assert system.population is None
    assert system.flows.tolist() == [[0, 10], [20, 0]]


def test_a_region_listed_twice_is_refused(read):
    with pytest.raises(mc.InputError, match=r"line 4.*also on line 2"):
        read(MOVES, "region,population\nA,100\nB,100\na,200\n")


@pytest.mark.parametrize(
    "table", [DISTANCES, "km,West,South,North\nWest,0,,\nSouth,9,-,\nNorth,7.5,5,0\n"]
)
def test_a_distance_serves_both_directions(read, table):
    assert read(LONG, None, table).distances.tolist() == [[0, 5, 7.5], [5, 0, 9], [7.5, 9, 0]]


def test_a_missing_distance_is_refused(read):
    with pytest.raises(mc.InputError, match="no distance between South and West"):
        read(LONG, None, DISTANCES.replace("South,West,9\n", ""))


def test_births_and_deaths_that_look_like_rates_are_pointed_out(noting):
    regions = "region,population,births,deaths\nA,1000000,12,10\nB,2000000,11,9\n"
    assert noting("if they are rates", MOVES, regions).natural_increase.tolist() == [2e-6, 1e-6]


def test_regions_go_by_the_code_or_name_that_the_flows_use(read):
    by_name = read(MOVES, "code,name,population\n02,B,200\n01,A,100\n")
    assert (by_name.regions, by_name.attributes) == (("B", "A"), {"code": ("02", "01")})
    by_code = read("from,to,n\n01,02,5\n", "name,fips,population\nB,02,200\nA,01,100\n")
    assert (by_code.regions, by_code.attributes) == (("02", "01"), {"name": ("B", "A")})
    assert by_name.population.tolist() == by_code.population.tolist() == [200, 100]


def test_the_column_of_regions_needs_no_header(read):
    assert read(MOVES, ",population\nA,100\nB,200\n").population.tolist() == [100, 200]


def test_a_yearly_rate_is_compounded_over_a_longer_period(noting):
    regions = "region,population,natural increase (% per year)\nA,1000,1\nB,1000,0\n"
    system = noting("compounded over 5 years", MOVES, regions, period_length=5)
    assert system.natural_increase.tolist() == pytest.approx([1.01**5 - 1, 0])


def test_a_birth_rate_is_not_offered_as_the_natural_increase(noting):
    noting("less the death rate", MOVES, "region,population,birth_rate\nA,100,0.01\nB,100,0.01\n")


def test_an_error_carries_what_was_assumed_on_the_way(read):
    with pytest.raises(mc.InputError, match="sends out") as caught:
        read("from,to,n\nA,B,800\nB,A,20\n", "region,population\nA,50.000\nB,20.500\n")
    assert "--decimal" in caught.value.__notes__[0]
