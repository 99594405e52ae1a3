import csv
import io

import numpy as np
import pytest

import migcore as mc

quiet = pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
PLACES = [[50, 4], [51, 5], [52, 6], [53, 4]]


def with_small_cells_withheld(full, groups=None):
    flows = full.flows
    hidden = flows * (flows < np.quantile(flows[flows > 0], 0.85))
    withheld = {"outflow": hidden.sum(axis=1), "inflow": hidden.sum(axis=0)}
    if groups is not None:
        within = hidden * (groups[:, None] == groups)
        withheld |= {
            "group": groups,
            "outflow_within": within.sum(axis=1),
            "inflow_within": within.sum(axis=0),
        }
    return mc.MigrationSystem(
        flows - hidden, full.population, coordinates=full.coordinates, withheld=withheld
    )


@quiet
@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_small_cells_come_back_better_than_zeros(seed, grouped):
    full = mc.datasets.synthetic(80, seed=seed)
    groups = np.argsort(np.argsort(full.coordinates[:, 0])) // 20 if grouped else None
    published = with_small_cells_withheld(full, groups)
    found, shown = mc.complete(published), published.flows > 0
    assert np.array_equal(found.flows[shown], full.flows[shown])
    assert np.array_equal(found.population, full.population)
    np.testing.assert_allclose(found.flows.sum(axis=1), full.flows.sum(axis=1), rtol=1e-9)
    np.testing.assert_allclose(found.flows.sum(axis=0), full.flows.sum(axis=0), rtol=1e-4)
    lost = (full.flows - published.flows).sum()
    assert np.abs(found.flows - full.flows).sum() < 0.5 * lost
    assert found.estimated_share == pytest.approx(lost / full.flows.sum())
    assert found.withheld is None


@pytest.mark.parametrize("seed", range(8))
def test_rounding_gives_no_estimated_share_to_regions_whose_flows_are_all_published(seed):
    flows = np.random.default_rng(seed).random((21, 21)) * (1 - np.eye(21))
    flows[0, 20], totals = 0, {"outflow": np.eye(21)[0], "inflow": np.eye(21)[20]}
    system = mc.MigrationSystem(flows, [99] * 21, withheld=totals, distances=1 - np.eye(21))
    assert mc.complete(system).select(system.regions[:20]).estimated_share == 0


def test_the_estimated_share_follows_selecting_and_merging():
    flows, totals = (
        [[0, 50, 0], [40, 0, 30], [0, 20, 0]],
        {"outflow": [4, 0, 6], "inflow": [6, 0, 4]},
    )
    places = [[50, 4], [51, 5], [52, 6]]
    system = mc.MigrationSystem(
        flows, [900] * 3, regions=list("ABC"), withheld=totals, coordinates=places
    )
    whole = mc.complete(system)
    assert whole.select(["A", "B"]).estimated_share == 0
    assert whole.select(["A", "C"]).estimated_share == 1
    assert whole.aggregate({"A": "B"}).estimated_share == pytest.approx(10 / 60)


def test_the_completion_is_the_balanced_prior():
    published = with_small_cells_withheld(mc.datasets.synthetic(30, seed=1))
    prior = (published.flows == 0) / (published.distances + np.diag([np.inf] * 30))
    for _ in range(3000):
        prior *= published.withheld["inflow"] / prior.sum(axis=0)
        prior *= (published.withheld["outflow"] / prior.sum(axis=1))[:, None]
    np.testing.assert_allclose(mc.complete(published).flows, published.flows + prior, rtol=1e-6)


@pytest.mark.parametrize("inflow", [[9, 9, 9, 9], [20, 0, 0, 0]], ids=["disagree", "impossible"])
def test_the_outflows_win_and_the_miss_is_told(inflow):
    withheld = {"outflow": [5, 5, 5, 5], "inflow": inflow}
    system = mc.MigrationSystem(np.zeros((4, 4)), [99] * 4, coordinates=PLACES, withheld=withheld)
    with pytest.warns(mc.MigcoreWarning, match="inflows missed by (44.44|50.00)%"):
        np.testing.assert_allclose(mc.complete(system).flows.sum(axis=1), 5)


@quiet
def test_an_outflow_with_nowhere_to_go_in_its_group_leaves_it():
    withheld = {"outflow": [6, 3, 3, 3], "inflow": [3, 4, 4, 4], "group": list("abbb")}
    withheld |= {"outflow_within": [2, 1, 1, 1], "inflow_within": [0, 1, 1, 1]}
    system = mc.MigrationSystem(np.zeros((4, 4)), [99] * 4, coordinates=PLACES, withheld=withheld)
    np.testing.assert_allclose(mc.complete(system).flows.sum(axis=1), [6, 3, 3, 3])


def test_an_unknown_total_is_taken_at_the_median_rate():
    withheld = {"outflow": [1, 2, 9, np.nan], "inflow": [4, 4, 4, 4]}
    people = [100, 100, 100, 200]
    system = mc.MigrationSystem(np.zeros((4, 4)), people, coordinates=PLACES, withheld=withheld)
    with pytest.warns(mc.MigcoreWarning, match="of 1 region is itself unknown"):
        assert mc.complete(system).flows[3].sum() == pytest.approx(4)


@quiet
def test_totals_over_suppressed_cells_go_into_those_cells_alone():
    table = "from,A,B,C,Total\nA,900,x,20,927\nB,30,800,0,830\nC,x,40,700,743\n"
    found = mc.complete(mc.read_system(io.StringIO(table)))
    np.testing.assert_allclose(found.flows, [[0, 7, 20], [30, 0, 0], [3, 40, 0]])
    assert found.population.tolist() == [927, 830, 743]


def irs_file(rows, far, near):
    head = f"{near}_statefips,{near}_countyfips,{far}_statefips,{far}_countyfips,{far}_state,"
    lines = [f"{a[:2]},{a[2:]},{b[:2]},{b[2:]},XX,Name,1,{n},9" for a, b, n in rows]
    return io.StringIO("\n".join([f"{head}{far}_countyname,n1,n2,agi", *lines]))


@quiet
def test_the_irs_rows_for_other_flows_are_the_withheld_totals():
    shared = [(c, c, 1000) for c in ("01001", "01003", "02013")]
    other = [("01001", "58000", 5), ("01001", "59000", 7), ("01001", "59001", 7)]
    other += [("01003", "59000", 3), ("02013", "59000", 4)]
    arriving = [("01003", "58000", 5), ("01003", "59000", 4), ("02013", "59000", 10)]
    system = mc.read_system(
        irs_file([*shared, ("01003", "01001", 50), *other], "y2", "y1"),
        inflow_table=irs_file([*shared, ("01001", "01003", 50), *arriving], "y1", "y2"),
    )
    assert system.population.tolist() == [1012, 1053, 1004]
    assert system.withheld["outflow"].tolist() == [12, 3, 4]
    assert system.withheld["outflow_within"].tolist() == [5, 0, 0]
    np.testing.assert_array_equal(system.withheld["inflow"], [np.nan, 9, 10])
    assert mc.complete(system).flows[0].tolist() == pytest.approx([0, 5, 7])


@quiet
def test_the_counties_add_up_to_the_irs_table_of_states(withheld_counties, data):
    with (data / "published" / "stateoutflow1718.csv").open(encoding="latin-1") as file:
        truth = {(row[0], row[1]): row[5] for row in csv.reader(file)}

    def error(system):
        merged = system.aggregate({code: code[:2] for code in system.regions})
        names = merged.regions
        table = np.array([[max(int(truth[a, b]), 0) * (a != b) for b in names] for a in names])
        return np.abs(merged.flows - table).sum() / table.sum()

    found = mc.complete(withheld_counties)
    assert error(withheld_counties) == pytest.approx(0.516, abs=0.001)
    assert error(found) < 0.13
    published, totals = withheld_counties.flows.tocoo(), withheld_counties.withheld["outflow"]
    assert np.array_equal(found.flows[published.row, published.col], published.data)
    added, known = found.flows.sum(axis=1) - published.sum(axis=1), ~np.isnan(totals)
    np.testing.assert_allclose(added[known], totals[known], rtol=1e-9, atol=1e-6)
