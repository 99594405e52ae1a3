import pytest

import migcore as mc
from tests.io.samples import LONG, PANEL

BY_YEAR = "year,region,population\n2018,A,111\n2018,B,222\n2019,B,444\n2019,A,333\n"


def populations(panel):
    return [(year, system.population.tolist()) for year, system in panel.items()]


@pytest.mark.parametrize("header", ["year", "Jahr"])
def test_several_years_must_be_chosen_between(read, header):
    table = PANEL.replace("year", header)
    with pytest.raises(mc.InputError, match=r"2018 and 2019.*--year"):
        read(table)
    assert read(table, year=2018).flows.tolist() == [[0, 10], [5, 0]]


def test_each_year_has_the_population_of_its_own_stayers(write):
    expected = [(2018, [100, 200]), (2019, [100, 205])]
    flows = write(PANEL.replace("2018,", "2018 ,", 1))
    assert populations(mc.read_panel(flows)) == expected
    assert populations(mc.read_panel(flows, write("region,pop\nA,70\nB,80\n", "r.csv"))) == expected


@pytest.mark.parametrize("header", ["year", "wave"])
def test_a_regions_table_with_years_gives_the_populations(write, header):
    tables = write(PANEL.replace("year", header)), write(BY_YEAR.replace("year", header), "r.csv")
    panel = mc.read_panel(*tables, columns={"year": header})
    assert populations(panel) == [(2018, [111, 222]), (2019, [333, 444])]


def test_a_panel_needs_years(write):
    with pytest.raises(mc.InputError, match="needs a column for the year"):
        mc.read_panel(write(LONG))


def test_the_last_year_of_the_states_panel_is_the_single_table(data, states):
    last = mc.read_panel(data / "us_states_flows_2010_2019.csv")[2019]
    assert last.select(states.regions).flows.tolist() == states.flows.tolist()


def test_years_may_have_been_saved_as_floats(write):
    table = PANEL.replace("2018", "2018.0").replace("2019", "2019.0")
    assert list(mc.read_panel(write(table))) == [2018, 2019]
