"""The real systems that the comparison runs on, or made-up ones of their size."""

import migcore as mc
from tests.reference_data import DATA


def states() -> tuple[str, mc.MigrationSystem]:
    if not DATA.is_dir():
        return "51 synthetic regions", mc.datasets.synthetic(51, seed=0)
    files = DATA / "us_states_flows_2019.csv", DATA / "us_states_regions_2019.csv"
    return "51 states", mc.read_system(*files)


def counties() -> tuple[str, mc.MigrationSystem]:
    if not DATA.is_dir():
        return "3,141 synthetic regions", mc.datasets.synthetic(3141, seed=0, sparse=True)
    files = DATA / "us_counties_flows_2018.csv", DATA / "us_counties_regions_2018.csv"
    return "3,141 counties", mc.read_system(*files)
