import numpy as np
import pytest

import migcore as mc

FLOWS, PEOPLE, ABROAD = [[0, 10, 5], [8, 0, 4], [2, 6, 0]], [500, 400, 300], [7.0, -3.0, 1.0]
OPEN, CLOSED = (mc.MigrationSystem(FLOWS, PEOPLE, net_immigration=own) for own in (ABROAD, 0))
ALONSO = {"alpha": 0.9, "beta": 0.2, "nu": 0.8, "mu": 0.9}


@pytest.mark.parametrize("kind", ["Linear", "Nonlinear", "Volterra", "Inmigration", "Alonso"])
def test_it_is_added_at_the_end_of_each_period(kind):
    options = ALONSO if kind == "Alonso" else {}
    model, closed = (getattr(mc, f"{kind}Model").from_system(s, **options) for s in (OPEN, CLOSED))
    expected = [np.array(PEOPLE)]
    for _ in range(3):
        expected.append(closed.project(1, start=expected[-1]).population[1] + ABROAD)
    np.testing.assert_allclose(model.project(3).population, expected, rtol=1e-9)
    np.testing.assert_allclose(model.project(3, every=3).population[1], expected[3], rtol=1e-9)


@pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
def test_the_mean_values_take_it_as_a_stream():
    total = mc.WeidlichHaagModel.from_system(OPEN).project(4).total
    np.testing.assert_allclose(total, 1200 + 5 * np.arange(5), rtol=1e-8)


def test_stable_growth_describes_the_closed_system_and_says_so():
    with pytest.warns(mc.MigcoreWarning, match="closed system"):
        found = mc.LinearModel.from_system(OPEN).stable_growth()
    assert found.growth_ratio == pytest.approx(1)


def test_it_is_carried_along_and_read_from_the_regions_table(write):
    assert OPEN.select(["2", "0"]).net_immigration.tolist() == [1, 7]
    assert OPEN.aggregate({"0": "x", "1": "x"}).without_growth().net_immigration.tolist() == [4, 1]
    flows = write("origin,destination,movers\nA,B,3\nB,A,2\n")
    regions = write("region,population,net_immigration\nB,90,-4\nA,50,6\n", "regions.csv")
    system = mc.read_system(flows, regions)
    assert dict(zip(system.regions, system.net_immigration, strict=True)) == {"A": 6, "B": -4}


def test_emigration_that_empties_a_region_is_an_error():
    system = mc.MigrationSystem(FLOWS, PEOPLE, net_immigration=[0, -250, 0])
    with pytest.raises(mc.InadmissibleError, match="period 1 leaves 1 with -"):
        mc.LinearModel.from_system(system).project(3)
