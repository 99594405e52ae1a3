"""What protects a file protects a frame: margins, direction, units and half a table."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
import xarray as xr
from numpy.testing import assert_allclose

import migcore as mc

NAMES = ["Ash", "Birch", "Cedar", "Damson"]
MOVES = np.array([[0.0, 7, 11, 2], [3, 0, 5, 9], [13, 1, 0, 4], [6, 8, 12, 0]])
PEOPLE = np.array([500.0, 300, 800, 200])
TABLE = MOVES + np.diag(PEOPLE - MOVES.sum(axis=1))
FRAME = pd.DataFrame(TABLE, NAMES, NAMES)
APART = np.array([[0.0, 4, 9, 7], [4, 0, 6, 5], [9, 6, 0, 3], [7, 5, 3, 0]])


def warns(match):
    return pytest.warns(mc.MigcoreWarning, match=match)


def check(system, names=NAMES):
    system = system.select(names)
    assert_allclose(system.flows, MOVES)
    assert_allclose(system.population, PEOPLE)


@pytest.mark.parametrize("side", ["index", "columns"])
def test_a_default_index_is_read_as_labels_where_the_other_side_is_shuffled(side):
    check(mc.MigrationSystem(pd.DataFrame(TABLE).reindex(**{side: [3, 1, 0, 2]})), range(4))


def test_a_default_index_among_shuffled_zone_numbers_is_never_settled_in_silence():
    order = [3, 1, 0, 2]
    with warns("taken by label"):
        check(
            mc.MigrationSystem(pd.DataFrame(TABLE).loc[order, order], pd.Series(PEOPLE)), range(4)
        )
    with warns("taken by position"):
        check(mc.MigrationSystem(MOVES, pd.Series(PEOPLE), regions=order), order)


def test_a_default_index_goes_by_position_among_other_names():
    check(mc.MigrationSystem(FRAME, pd.Series(PEOPLE)))


def test_rows_without_labels_under_shuffled_columns_are_pointed_out():
    with warns("rows of flows have no labels"):
        check(mc.MigrationSystem(pl.from_pandas(FRAME.iloc[::-1, ::-1]), regions=NAMES))


@pytest.mark.parametrize("rows", ["to", "Destination", "Zielkreis", "to \\ from", "전입지별"])
def test_one_named_axis_is_enough_to_turn_a_table(rows):
    check(mc.MigrationSystem(FRAME.T.rename_axis(index=rows)))


def test_one_index_used_for_both_sides_says_nothing_of_direction():
    index = pd.Index(NAMES, name="destination")
    check(mc.MigrationSystem(pd.DataFrame(TABLE, index, index)))


def test_two_axes_for_one_end_are_refused():
    with pytest.raises(mc.InputError, match="two of them the origin"):
        mc.MigrationSystem(FRAME.rename_axis(index="from", columns="origin"))


@pytest.mark.parametrize("word", ["All", "Total", "Insgesamt"])
def test_margins_are_left_out_of_flows_populations_and_priors(word):
    wide = FRAME.assign(**{word: FRAME.sum(axis=1)})
    whole = pd.concat([wide, wide.sum().to_frame(word).T])
    for flows in (wide, whole, whole.stack()):
        with warns("total of the rest"):
            check(mc.MigrationSystem(flows, whole[word]))
    with warns("total of the rest"):
        found = mc.balance(whole, row_totals=PEOPLE, column_totals=TABLE.sum(axis=0))
    assert_allclose(found.matrix, TABLE)


def test_margins_without_a_telling_name_are_pointed_out():
    wide = np.column_stack([TABLE, TABLE.sum(axis=1)])
    with warns('"4" looks like the total'):
        mc.MigrationSystem(np.vstack([wide, wide.sum(axis=0)]))


def test_pairs_left_out_of_a_mapping_are_zero_and_a_large_one_stays_sparse():
    assert mc.MigrationSystem({"A": {"B": 3}, "C": {"A": 2}}).flows.tolist() == [
        [0, 0, 3],
        [2, 0, 0],
        [0, 0, 0],
    ]
    ring = mc.MigrationSystem({(k, (k + 1) % 2000): 1 for k in range(2000)})
    assert scipy.sparse.issparse(ring.flows)
    assert (ring.flows[1999, 0], ring.flows.nnz) == (1, 2000)


def test_a_pair_given_twice_is_refused():
    with pytest.raises(mc.InputError, match='"A, B" appears twice'):
        mc.MigrationSystem(
            pl.DataFrame({"origin": ["A", "A"], "destination": ["B", "B"], "n": [1, 2]})
        )


@pytest.mark.parametrize("half", [np.triu, np.tril])
def test_half_a_table_of_distances_serves_for_both_directions(half):
    with warns("half a table"):
        assert_allclose(mc.MigrationSystem(FRAME, distances=half(APART)).distances, APART)
    gaps = np.where(half(np.ones((4, 4))), APART, np.nan)
    assert_allclose(mc.MigrationSystem(FRAME, distances=gaps).distances, APART)


def test_coordinates_may_be_a_mapping_by_region_or_have_short_names():
    places = {name: (k, 10.0 * k) for k, name in reversed(list(enumerate(NAMES)))}
    frame = pd.DataFrame(places, ["Lat", "lon"]).T[["lon", "Lat"]]
    for given in (places, frame):
        assert mc.MigrationSystem(FRAME, coordinates=given).coordinates[3].tolist() == [3, 30]


def test_growth_that_looks_like_percent_is_questioned_once_wherever_it_is_given():
    with warns("percent"):
        system = mc.MigrationSystem(FRAME, natural_increase=0.7)
    mc.NonlinearModel.from_system(system.select(NAMES[:3]))
    with warns("percent"):
        mc.NonlinearModel(MOVES, 0.9, PEOPLE, natural_increase=[1.2, 0, 0, 0])
    mc.MigrationSystem(FRAME, natural_increase=0.7, period_length=25)


def test_names_may_come_from_an_xarray_coordinate():
    people = xr.DataArray(PEOPLE, {"region": NAMES})
    assert mc.MigrationSystem(MOVES, people, regions=people.region).regions == tuple(NAMES)


def test_matrices_by_year_go_in_the_order_of_the_years():
    matrices = [np.eye(2), [[0, 2], [1, 0]]]
    given = xr.DataArray(matrices, {"year": [2021, 2020]}, ("year", "to", "from"))
    model = mc.ChangingRatesModel(given.transpose("from", "year", "to"), [1, 5])
    assert model.project().population[1].tolist() == [10, 1]


def test_totals_named_for_the_other_side_of_a_prior_are_refused():
    prior = FRAME.rename_axis(index="origin", columns="destination")
    with pytest.raises(mc.InputError, match="Swap the totals"):
        mc.balance(prior, row_totals=prior.sum(axis=0), column_totals=prior.sum(axis=1))
