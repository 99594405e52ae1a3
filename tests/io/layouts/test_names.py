import pytest

import migcore as mc
from tests.io.samples import LONG, MOVERS, REGIONS, SQUARE, assert_clean

CODED = "from,to,n\n01001,01003,5\n01003,01001,7\n"


def test_codes_stay_text(read):
    assert read(CODED).regions == ("01001", "01003")


def test_codes_match_without_their_zeros(noting):
    system = noting("leading zeros", CODED, "region,population\n1003,70\n1001,50\n")
    assert system.regions == ("1003", "1001")
    assert system.flows.tolist() == [[0, 7], [5, 0]]


@pytest.mark.parametrize("table", [LONG, SQUARE], ids=["long", "square"])
@pytest.mark.parametrize("name", ["NA", "nan", "None", "X"])
def test_no_name_is_a_missing_value(read, table, name):
    system = read(table.replace("West", name), REGIONS.replace("West", name))
    assert (system.regions[2], system.flows.tolist()) == (name, MOVERS)


def test_spellings_merge_into_that_of_the_regions_table(read):
    flows = "from,to,n\nSA\u0303O  PAULO,rio,5\n Rio,são\u00a0paulo,7\n"
    system = read(flows, "region,population\nRio,70\nSão Paulo,50\n")
    assert system.regions == ("Rio", "São Paulo")
    assert system.flows.tolist() == [[0, 7], [5, 0]]


def test_unknown_names_are_listed_with_near_matches(read, noting):
    flows = LONG + "Nort,West,3\nWest,Abroad,4\n"
    with pytest.raises(mc.InputError, match=r'line 11.*mean "North".*"Abroad".*--drop-unknown'):
        read(flows, REGIONS)
    assert_clean(noting("2 names, with 7 in 2 cells", flows, REGIONS, drop_unknown=True))


def test_a_region_without_flows_is_kept(noting):
    system = noting("no flows at all for 1 region", LONG, REGIONS + "Isle,12,0,1,1,yes\n")
    assert (system.regions[3], system.population[3]) == ("Isle", 12)
