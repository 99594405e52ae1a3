import json

import numpy as np
import pytest

import migcore as mc
from migcore.cli import main


@pytest.mark.parametrize(
    ("horizon", "expected"),
    [(1, [0.265446, 0.265665, 0.265628]), (5, [0.286588, 0.285865, 0.284433])],
)
def test_the_states_from_2010_to_2019(data, capsys, horizon, expected):
    assert (
        main(
            [
                "backtest",
                str(data / "us_states_flows_2010_2019.csv"),
                f"--horizon={horizon}",
                "--json",
            ]
        )
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert [
        found["flow_error"][name] for name in ("constant", "linear", "nonlinear")
    ] == pytest.approx(expected, abs=5e-7)
    assert found["years"] == list(range(2010 + horizon, 2020))
    assert list(found["unavailable"]) == ["alonso"]


def test_with_places_every_model_is_scored_and_noise_is_owned_up_to(data):
    panel = mc.read_panel(
        data / "us_states_flows_2010_2019.csv", data / "us_states_regions_2019.csv"
    )
    with pytest.warns(mc.MigcoreWarning, match="alonso model gave.*clipped"):
        found = mc.backtest(panel)
    assert (len(found.flow_error), found.unavailable) == (9, {})
    assert "small beside the spread between years" in " ".join(str(found).split())


def test_the_model_that_made_the_flows_wins(us):
    model = mc.NonlinearModel.from_system(us)
    panel = {
        t: mc.MigrationSystem(model.expected_flows(w), w)
        for t, w in enumerate(model.project(3).population)
    }
    found = mc.backtest(panel, models=["constant", "nonlinear"])
    assert found.flow_error["nonlinear"] == pytest.approx(0, abs=1e-14)
    miss = panel[0].flows - panel[1].flows
    expected = np.abs((miss.sum(axis=0) - miss.sum(axis=1)) / panel[1].population).mean()
    assert found.yearly_net_rate_error["constant"][0] == pytest.approx(expected)
    with pytest.raises(mc.InputError, match="No two years of the panel are 9 apart"):
        mc.backtest(panel, horizon=9)
