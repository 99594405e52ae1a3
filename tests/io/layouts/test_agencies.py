"""The tables of the US Census Bureau and the Internal Revenue Service."""

import pytest

import migcore as mc
from migcore.cli import main
from tests.io.samples import CENSUS, IRS_COUNTIES, IRS_STATES, xlsx

CENSUS_FILE = "published/State_to_State_Migrations_Table_2019.xls"
IRS_FILE = "published/stateoutflow1819.csv"


def assert_pair(system, regions):
    assert system.regions == regions
    assert system.flows.tolist() == [[0, 20], [10, 0]]
    assert system.population.tolist() == [1020, 2010]


def test_the_census_table_equals_its_clean_copy(data, states):
    with pytest.warns(mc.MigcoreWarning, match="without Puerto Rico and abroad"):
        system = mc.read_system(data / CENSUS_FILE)
    assert system.regions == states.regions
    assert system.flows.tolist() == states.flows.tolist()
    assert system.population.tolist() == states.population.tolist()
    assert system.flows.sum() == 7_398_337


def test_the_irs_file_gives_the_states_by_name(data, states):
    with pytest.warns(mc.MigcoreWarning) as caught:
        system = mc.read_system(data / IRS_FILE)
    assert "5 suppressed cells" in str(caught[0].message)
    assert system.regions == states.regions
    assert system.flows.sum() == 6_259_098
    assert system.select(["California", "Texas"]).flows[0, 1] == 72_306


@pytest.mark.parametrize(
    ("file", "movers", "largest"),
    [(CENSUS_FILE, "7,398,337", "82,235"), (IRS_FILE, "6,259,098", "72,306")],
)
def test_the_report_takes_them_unedited(data, capsys, file, movers, largest):
    assert main(["report", str(data / file)]) == 0
    text = " ".join(capsys.readouterr().out.split())
    for phrase in ("51 regions", movers, f"California to Texas ({largest})"):
        assert phrase in text


@pytest.mark.parametrize(
    "table",
    [
        CENSUS,
        xlsx(Table=CENSUS),
        CENSUS.replace("\nOhio", "\n.Ohio ²").replace("residence in", "residence in --"),
        CENSUS.replace("N/A", "(X)").split("\n", 1)[1],
    ],
    ids=["csv", "xlsx", "marks", "no title"],
)
def test_census_tables_of_other_years(noting, table):
    assert_pair(noting("7 moves from there and 11 to there", table), ("Ohio", "Utah"))


def test_a_census_table_without_stayers_has_no_population(noting):
    system = noting("Puerto Rico", CENSUS.replace("Same ", "Population "))
    assert system.flows.tolist() == [[0, 20], [10, 0]]
    assert system.population is None


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("\nUtah", "\nIowa", '"Iowa" has a row but no column'),
        ("\nUtah", "\nOhio", "Two rows"),
        ("Same house", "Population", "Stayers need"),
    ],
)
def test_a_census_table_that_does_not_fit_is_refused(read, old, new, fault):
    with pytest.raises(mc.InputError, match=fault):
        read(CENSUS.replace(old, new))


INFLOW = (
    "y2_statefips,y1_statefips,y1_state,y1_state_name,n1,n2,AGI\n49,97,UT,UT Total,9,20,1\n"
    "49,39,OH,OHIO,9,20,1\n49,49,UT,UT Non-migrants,9,2000,1\n39,39,OH,Non-Migrants,9,1000,1\n"
    "39,49,UT,UTAH,9,10,1\n"
)
OLDER = "State_Code_Dest,State_Code_Origin,State_Abbrv,State_Name,Return_Num,Exmpt_Num,Aggr_AGI\n"


@pytest.mark.parametrize(
    "table",
    [
        IRS_STATES,
        IRS_STATES.upper(),
        xlsx(One=IRS_STATES),
        INFLOW,
        OLDER + INFLOW.split("\n", 1)[1],
    ],
    ids=["outflow", "capitals", "xlsx", "inflow", "older headers"],
)
def test_irs_state_files(noting, table):
    assert_pair(noting("read as an IRS file", table), ("Ohio", "Utah"))


def test_irs_returns_can_be_counted_in_place_of_people(noting):
    system = noting("IRS", IRS_STATES, columns={"count": "n1"})
    assert system.flows.tolist() == [[0, 10], [6, 0]]


def test_irs_counties_go_by_code_and_have_names(noting):
    system = noting(["Windows-1252", '1 row of "other flows"'], IRS_COUNTIES.encode("cp1252"))
    assert_pair(system, ("01001", "35013"))
    assert system.attributes["name"] == ("Autauga County, AL", "Doña Ana County, NM")


def test_older_irs_state_files_have_county_codes_of_zero(noting):
    table = (
        "State_Code_Origin,County_Code_Origin,State_Code_Dest,County_Code_Dest,Exmpt_Num\n"
        "39,000,96,000,20\n39,000,39,000,1000\n39,000,49,000,20\n49,000,49,000,2000\n"
        "49,000,39,000,10\n"
    )
    assert_pair(noting("IRS", table), ("Ohio", "Utah"))


def test_census_tables_that_count_only_movers_give_no_population(noting):
    table = (
        "Current residence in --,Residence 1 year ago in --,,,\n,Ohio,,Utah,\n"
        ",Estimate,MOE,Estimate,MOE\nOhio,900,1,10,1\nUtah,20,1,800,1\n"
    )
    system = noting([], table)
    assert (system.flows.tolist(), system.population) == ([[0, 20], [10, 0]], None)


def test_census_stayers_may_be_headed_as_in_2012(noting):
    table = CENSUS.replace("Same house", "Same residence").replace(
        "Same state of residence", "Different residence - same state"
    )
    assert_pair(noting("Puerto Rico", table), ("Ohio", "Utah"))


def test_the_long_census_table_takes_its_stayers_from_another_sheet(noting):
    flows = (
        "State-to-State Migration Flows\nCurrent residence,Residence 1 year ago2,Movers,\n"
        ",,Estimate,Margin of error3\nOhio,Ohio,X,X\nOhio,Utah,10,3\nOhio,Foreign country,4,3\n"
        "Utah,Ohio,N,N\nUtah,Utah,X,X\n"
    )
    supplement = (
        "Residence 1 year ago,Population living in state,Population with same residence,"
        "Movers within same state\nOhio,1020,900,100\nUtah,2010,1700,300\n"
    )
    book = xlsx(**{"Table": flows, "Supplemental - Res 1 Year Ago": supplement})
    system = noting(["1 suppressed", "without Foreign country"], book)
    assert system.flows.tolist() == [[0, 0], [10, 0]]
    assert system.population.tolist() == [1020, 2010]


def test_irs_movers_within_a_state_and_to_suppressed_states_are_in_its_population(data):
    with pytest.warns(mc.MigcoreWarning):
        system = mc.read_system(data / IRS_FILE)
    # Its non-migrants, "Same State" and "Total Migration-US", as the file gives them.
    assert system.population[0] == 3_464_654 + 114_686 + 83_942


def test_an_irs_workbook_has_a_header_of_three_rows(noting):
    sheet = (
        "OHIO INFLOW\nDestination into Ohio (State Code),Origin from,,,Number of returns,"
        "Number of individuals\n,State Code,State,State Name,,\n,,,,-1,-2\n"
        "39,96,OH,OH Total Migration-US and Foreign,9,10\n39,49,UT,Utah,6,10\nd - Suppressed\n"
    )
    system = noting("IRS", xlsx(One=sheet))
    assert (system.regions, system.flows[0, 1]) == (("Utah", "Ohio"), 10)
