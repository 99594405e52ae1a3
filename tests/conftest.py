import json
import os

import pytest

import migcore as mc
from migcore import _kernels
from tests.reference_data import ANSWERS, DATA


@pytest.fixture(scope="session")
def data():
    """The folder of real tables. CI must not pass without it."""
    if not DATA.is_dir():
        reason = f"the real tables are not in {DATA}; set MIGCORE_DATA to their folder"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return DATA


@pytest.fixture(scope="session")
def answers(data):
    return lambda name: json.loads((ANSWERS / f"{name}.json").read_text())


@pytest.fixture(scope="session")
def states(data):
    return mc.read_system(data / "us_states_flows_2019.csv", data / "us_states_regions_2019.csv")


@pytest.fixture(scope="session")
def survey(data):
    """The Census table of 2019, with its standard errors."""
    table = data / "published" / "State_to_State_Migrations_Table_2019.xls"
    with pytest.warns(mc.MigcoreWarning, match="Puerto Rico"):
        return mc.read_system(table, data / "us_states_regions_2019.csv")


@pytest.fixture(scope="session")
def counties(data):
    return mc.read_system(
        data / "us_counties_flows_2018.csv", data / "us_counties_regions_2018.csv"
    )


@pytest.fixture(scope="session")
def withheld_counties(data):
    return mc.read_system(
        data / "us_counties_flows_2018.csv", data / "us_counties_withheld_2018.csv"
    )


@pytest.fixture
def us():
    return mc.datasets.load("us-1970")


@pytest.fixture(params=["baseline", "avx2", "avx512"])
def _each_instruction_set(request):
    """Run the test on each copy of the vector loops; a narrower one stands in for any missing."""
    _kernels.choose_instruction_set(request.param)
    yield
    _kernels.choose_instruction_set(_kernels.INSTRUCTION_SET)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in an empty working folder, and give its name."""
    monkeypatch.chdir(tmp_path)

    def write(content, name="flows.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write
