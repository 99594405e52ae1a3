import pytest

import migcore as mc

AGES = ["0-4", "5-9", "10-14", "15+"]


def tables(write, ages, flow_ages=None):
    rows = [f"{r},{age},{100 + k},1,2" for k, age in enumerate(ages) for r in "AB"]
    moves = [f"A,B,{age},{k + 1}" for k, age in enumerate(flow_ages or ages)]
    return (
        write("\n".join(["origin,destination,age,moves", *moves])),
        write("\n".join(["region,age,population,births,deaths", *sorted(rows)]), "regions.csv"),
    )


@pytest.mark.parametrize(
    "ages",
    [
        AGES,
        ["0", "5", "10", "15"],
        ["Under 5 years", "5 to 9", "10 \u2013 14", "15 and over"],
        ["Y_LT5", "Y5-9", "Y10-14", "Y_GE15"],
    ],
)
def test_age_labels_give_groups_in_numerical_order(write, ages):
    system = mc.read_age_system(*tables(write, ages, AGES), kind="moves")
    assert (list(system.ages), system.period_length) == (AGES, 5)
    assert system.population[:, 0].tolist() == [100, 101, 102, 103]
    assert system.flows[:, 0, 1].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("ages", "flow_ages", "message"),
    [
        (["0-4", "5-9", "15-19", "20+"], None, "age group 10-14 is missing"),
        (["0", "1-4", "5-9", "10-14", "15+"], None, '"0" spans 1, and most age groups span 5'),
        (["0-4", "5-9", "10-19", "20+"], None, '"10-19" spans 10'),
        (["5-9", "10-14", "15+"], None, "must begin at 0"),
        (["0-4", "05-Sep", "Oct-14", "15+"], None, '"05-Sep" is a date'),
        (["0-4", "2026-05-09", "10-14", "15+"], None, '"2026-05-09" is a date'),
        (AGES, ["0-4", "5-9", "10+"], r'flows.csv, line 4: The age "10\+" is not one of'),
    ],
)
def test_faulty_age_groups_are_named(write, ages, flow_ages, message):
    with pytest.raises(mc.InputError, match=message):
        mc.read_age_system(*tables(write, ages, flow_ages), kind="moves")


def test_a_region_that_lacks_an_age_is_named(write, tmp_path):
    flows, regions = tables(write, AGES)
    write((tmp_path / regions).read_text().replace("B,10-14,102,1,2\n", ""), regions)
    with pytest.raises(mc.InputError, match="no row for B at ages 10-14"):
        mc.read_age_system(flows, regions, kind="moves")
