"""Layouts that are known by their shape and arithmetic, and what is asked where those fail."""

import pytest

import migcore as mc
from migcore.cli import main
from tests.io.samples import LONG, MOVERS, NAMES, REGIONS, SQUARE, assert_clean

ROWS = LONG.splitlines()[1:]
BY_SCENARIO = "from,to,{},n\nA,B,{},1\nA,B,{},2\n"
REGISTER = "{}\n,A,B,C\nA,70,10,5\nB,8,90,12\nC,9,11,60\n"


def said(system):
    return " ".join(str(system).split())


def test_with_no_header_the_order_is_assumed_aloud_and_can_be_turned(read, noting):
    assert_clean(noting("--orientation", "\n".join(ROWS)))
    turned = read("\n".join(ROWS), orientation="destination-rows")
    assert turned.select(NAMES).flows.T.tolist() == MOVERS


@pytest.mark.parametrize(
    "header", ["Place of origin,GEO,n", "GEO,Zielregion,n", "Residence 2015,Residence 2020,n"]
)
def test_one_known_end_or_two_years_settle_a_long_table(read, header):
    assert_clean(read("\n".join([header, *ROWS])))


def test_naming_one_end_is_enough(read):
    assert_clean(read("\n".join(["x1,x2,n", *ROWS]), columns={"destination": "x2"}))


@pytest.mark.parametrize("words", ["honnan \\ hova", "Flows by origin and destination\n"])
def test_a_direction_that_words_leave_open_is_pointed_out(noting, words):
    assert_clean(noting("--orientation destination-rows", words + SQUARE))


def test_a_county_name_that_two_states_have_is_told_apart_by_the_state(read):
    rows = ["X,Lake,Y,Lake,1", "Y,Lake,X,Clay,2", "X,Clay,X,Lake,3"]
    system = read("\n".join(["origin state,origin county,dest state,dest county,n", *rows]))
    assert system.regions == ("X, Lake", "Y, Lake", "X, Clay")


def test_places_that_differ_by_a_number_or_a_word_are_not_merged(read):
    assert (
        len(read("from,to,n\nZone 1,Zone 2,5\nNorth A,South A,1\nNorth B,South B,1\n").regions) == 6
    )


def test_one_blank_among_written_labels_is_not_filled_in(read, noting):
    table = LONG.replace("South,West", ",West")
    with pytest.raises(mc.InputError, match="line 7.*origin is missing"):
        read(table)
    assert noting("1 row with a blank end", table, drop_unknown=True).flows[1, 2] == 0


def test_two_regions_that_happen_to_be_equal_are_no_total(read):
    assert len(read(",A,B,C,D\nA,0,0,4,6\nB,0,0,4,6\nC,4,4,0,9\nD,6,6,1,0\n").regions) == 4


@pytest.mark.parametrize(
    "labels", [("Variant", "a", "b"), ("case", "low", "high"), ("x1", "Count", "Rate")]
)
def test_rivals_are_never_added(read, labels):
    with pytest.raises(mc.InputError, match="cannot be added up.*where="):
        read(BY_SCENARIO.format(*labels))
    assert read(BY_SCENARIO.format(*labels), where={labels[0]: labels[2]}).flows[0, 1] == 2


def test_any_other_column_is_added_with_a_warning(read, noting):
    table = BY_SCENARIO.format("tenure", "owner", "tenant")
    assert noting('--where "tenure=owner"', table).flows[0, 1] == 3
    for where, fault in (({"tenure": "guest"}, 'only "owner"'), ({"size": 1}, 'no column "size"')):
        with pytest.raises(mc.InputError, match=fault):
            read(table, where=where)


def test_a_total_stands_for_parts_that_are_suppressed_or_overlap(noting):
    table = "from,to,sex,n\nA,B,F,..\nA,B,M,2\nA,B,_T,7\n"
    assert noting(["suppressed", "in place of their parts"], table).flows[0, 1] == 7
    table = "from,to,age,n\nA,B,0-9,3\nA,B,0-4,1\nA,B,5-9,2\nA,B,10+,8\n"
    assert noting("left out", table).flows[0, 1] == 11


def test_movers_in_suppressed_cells_still_belong_to_the_population(noting):
    table = ",A,B,C,Total\nA,900,..,20,925\nB,7,800,9,816\nC,3,4,700,707\n"
    assert noting(["suppressed", "3 totals"], table).population.tolist() == [925, 816, 707]


def test_abroad_and_unknown_are_no_regions(noting):
    assert_clean(
        noting("3 moves from there and 9 to there", LONG + "North,Ausland,9\nUnknown,West,3\n")
    )


def test_a_year_that_lacks_a_quarter_says_so(noting):
    table = "year,quarter,from,to,n\n" + "".join(f"2021,{q},A,B,{q}\n" for q in (1, 2, 4))
    assert noting("3 of its 4 parts", table).flows[0, 1] == 7


def test_spans_of_years_are_not_taken_for_months(read):
    table = "period,from,to,n\n2010-11,A,B,1\n2011-12,A,B,2\n"
    assert read(table, year="2011-12").flows[0, 1] == 2
    with pytest.raises(mc.InputError, match="no year 2011"):
        read(table, year=2011)


def test_a_square_with_years_is_a_panel(write):
    panel = mc.read_panel(
        write(",A,,B,\nto,2020,2021,2020,2021\nA,0,0,1,2\nB,3,4,0,0\n"),
        orientation="destination-rows",
    )
    assert {year: system.flows[0, 1] for year, system in panel.items()} == {2020: 3, 2021: 4}


def test_blocks_under_a_repeated_header_go_by_what_is_written_above_them(read):
    table = "".join(
        f"Moves\nyear,{year}\n{SQUARE.replace('10', n)}A note\n\n"
        for year, n in (("2020", "99"), ("2021", "10"))
    )
    assert_clean(read(table, year=2021))


def test_a_low_diagonal_is_movers_if_the_words_say_so_and_is_questioned_if_not(read, noting):
    assert noting("moves within a region", REGISTER.format("Binnenwanderung")).population is None
    assert noting("--diagonal movers", REGISTER.format("Table 7")).population[0] == 85
    assert read(REGISTER.format("Movers"), diagonal="stayers").population[0] == 85
    assert read(SQUARE, diagonal="movers").population is None
    assert read(REGISTER.format("Movers"), period_length=5).population[0] == 85


def test_a_census_over_five_years_is_not_taken_for_one_in_silence(noting):
    assert_clean(noting("--period-length 5", "Residence 5 years ago" + SQUARE))


@pytest.mark.parametrize(
    "table", [SQUARE.replace("1800", ""), LONG.replace("South,South,1800\n", "")]
)
def test_stayers_that_are_not_given_leave_the_population_unknown(noting, table):
    assert noting("no stayers for South", table).population is None


def test_a_square_that_lost_its_last_row_is_refused(read):
    with pytest.raises(mc.InputError, match='"West" has a column but no row'):
        read(SQUARE[: SQUARE.index("West,50")])


def test_a_name_that_is_spelled_in_two_ways_is_shown_in_both(read):
    with pytest.raises(mc.InputError, match='"Occident" has a column.*"West" has a row'):
        read(SQUARE.replace("West\n", "Occident\n", 1))


def test_numbered_times_are_chosen_among_and_travel_times_are_ignored(read):
    rows = [f"{time},{row}{'0' * (time - 1)}" for time in (1, 2) for row in ROWS]
    assert_clean(read("\n".join(["Time,origin,destination,n", *rows]), where={"Time": 1}))
    rows = [f"{row},{30 * (k % 4 > 0)}" for k, row in enumerate(ROWS)]
    assert_clean(read("\n".join(["origin,destination,persons,time", *rows])))


def test_a_census_is_asked_about_its_period(read):
    table = "\n".join(["census_year,origin,destination,n", *(f"2013,{row}" for row in ROWS)])
    assert "--period-length 5" in said(read(table))
    assert "--period-length" not in said(read(table, period_length=5))


def test_a_system_and_its_report_say_how_the_file_was_understood(read):
    system = read(LONG)
    for phrase in ('the origin is "origin"', "taken for those who stayed", "West to South (60)"):
        assert phrase in said(system)
        assert phrase in said(mc.report(system, periods=1))


def test_each_option_has_its_flag(write, capsys):
    table = "from!to!case!n\nA!A!low!5\nA!B!low!1\nB!B!low!4\nA!B!high!2\n"
    flags = ["--delimiter", "!", "--where", "case=low", "--diagonal", "stayers", "--periods", "0"]
    assert main(["project", write(table), *flags]) == 0
    assert capsys.readouterr().out.split()[1:] == ["0,A,6.0", "0,B,4.0"]


def test_where_also_picks_the_rows_of_the_regions_table(read):
    flows = BY_SCENARIO.format("case", "low", "high")
    regions = "region,case,population\nA,low,10\nB,low,20\nA,high,30\nB,high,40\n"
    assert read(flows, regions, where={"case": "high"}).population.tolist() == [30, 40]


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("natural_increase_pct", "0.2"),
        ("natural increase per 100", "0.2"),
        ("Natural increase, percentage", "0.2"),
        ("naturalIncreasePct", "0.2"),
        ("natural increase per 1,000 population", "2"),
        ("natural increase (/1000)", "2"),
        ("natural increase (per 10 000)", "20"),
        ("natural increase per 100,000", "200"),
    ],
)
def test_the_usual_ways_to_write_a_unit(read, header, value):
    regions = f'region;"{header}"\nNorth;{value}\nSouth;({value})\nWest;{value}-\n'
    assert read(LONG, regions).natural_increase == pytest.approx([0.002, -0.002, -0.002])


def test_the_regions_table_loses_a_total_that_the_flows_reveal(noting):
    flows = (
        ",North,South,West,Land\nNorth,900,10,20,930\nSouth,30,1800,40,1870\n"
        "West,50,60,2700,2810\nLand,980,1870,2760,5610\n"
    )
    assert_clean(noting("equal the sum", flows, REGIONS + "Land,5610,0,0,0,no\n"))
