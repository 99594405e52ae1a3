import numpy as np
import pytest
import scipy.sparse

import migcore as mc


@pytest.mark.parametrize(("span", "expected"), [(1, 0.261987), (3, 0.223336), (5, 0.218797)])
def test_pooled_years_predict_the_states(data, span, expected):
    panel, errors = mc.read_panel(data / "us_states_flows_2010_2019.csv"), []
    for year in range(2015, 2020):
        pooled = mc.pool({earlier: panel[earlier] for earlier in range(year - span, year)})
        flows = mc.LinearModel.from_system(pooled).expected_flows(panel[year].population)
        errors.append(np.abs(flows - panel[year].flows).sum() / panel[year].flows.sum())
    assert np.mean(errors) == pytest.approx(expected, abs=5e-7)
    if span == 3:
        row = mc.backtest(panel, models=["pooled"]).yearly_flow_error["pooled"]
        assert row[-5:].mean() == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_errors_come_from_the_spread_but_never_fall_below_the_stated_ones(form):
    def year(movers, people, **more):
        return mc.MigrationSystem(form([[0, movers], [50, 0]]), [people, 1000], **more)

    stated = {"standard_errors": [[0, 1], [9, 0]], "net_immigration": [3, 0]}
    panel = {1: year(10, 100, **stated), 2: year(40, 200, **stated), 3: year(120, 400, **stated)}
    pooled = mc.pool(panel)
    assert pooled.flows[0, 1] == pytest.approx(400 * 170 / 700)
    assert pooled.standard_errors[0, 1] == pytest.approx(400 * 0.1 / 3**0.5)
    assert pooled.standard_errors[1, 0] == pytest.approx(9 / 3**0.5)
    assert pooled.net_immigration.tolist() == [3, 0]
    assert mc.pool({1: year(10, 100), 2: year(40, 200)}).standard_errors is None
