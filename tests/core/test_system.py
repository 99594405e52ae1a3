import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import migcore as mc

FLOWS = [[80, 15, 5], [10, 180, 10], [0, 30, 270]]
MOVERS = [[0, 15, 5], [10, 0, 10], [0, 30, 0]]
NAMES = ["A", "B", "C"]


def system(**changes):
    return mc.MigrationSystem(**{"flows": FLOWS, "regions": NAMES, **changes})


@pytest.mark.parametrize(
    "form",
    [
        list,
        lambda x: np.array(x, dtype=np.uint16),
        lambda x: np.asfortranarray(x, dtype=np.float32),
        lambda x: np.repeat(x, 2, axis=1)[:, ::2],
        lambda x: np.array(x, dtype=">f8"),
        scipy.sparse.coo_array,
        scipy.sparse.csc_matrix,
        pd.DataFrame,
        lambda x: pd.DataFrame(x, dtype="Int64"),
    ],
)
def test_any_form_of_table_gives_the_same_system(form):
    made = system(flows=form(FLOWS))
    assert scipy.sparse.issparse(made.flows) == scipy.sparse.issparse(form(FLOWS))
    assert scipy.sparse.csr_array(made.flows).toarray().tolist() == MOVERS
    assert made.population.tolist() == [100, 200, 300]


def test_inputs_are_neither_changed_nor_shared():
    flows, population = np.array(FLOWS, dtype=float), np.array([1e3, 2e3, 3e3])
    made = system(flows=flows, population=population)
    assert flows.tolist() == FLOWS
    flows[0, 1] = population[0] = 7
    assert (made.flows[0, 1], made.population[0]) == (15, 1e3)


def test_labelled_inputs_are_aligned_by_label():
    flows = pd.DataFrame(FLOWS, index=NAMES, columns=NAMES)[["C", "A", "B"]]
    made = mc.MigrationSystem(
        flows,
        pd.Series({"C": 3e3, "A": 1e3, "B": 2e3}),
        natural_increase={"B": 0.02, "C": 0.03, "A": 0.01},
        coordinates=pd.DataFrame({"longitude": [3, 2, 1], "latitude": 0}, index=NAMES[::-1]),
    )
    assert made.flows.tolist() == MOVERS
    assert made.population.tolist() == [1e3, 2e3, 3e3]
    assert made.natural_increase.tolist() == [0.01, 0.02, 0.03]
    assert made.coordinates.tolist() == [[0, 1], [0, 2], [0, 3]]


def test_the_diagonal_is_ignored_when_the_population_is_given():
    flows = np.where(np.eye(3), np.nan, FLOWS)
    assert system(flows=flows, population=[50, 50, 50]).flows.tolist() == MOVERS


def test_an_empty_diagonal_leaves_the_population_unknown():
    assert system(flows=MOVERS).population is None
    with pytest.raises(mc.InputError, match="population of each region is needed"):
        mc.LinearModel.from_system(system(flows=MOVERS))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"flows": [[1, -2, 0], [0, 1, 0], [0, 0, 1]]}, "from A to B is -2"),
        ({"flows": [[1, 0, 0], [0, 1, None], [0, 0, 1]]}, "from B to C is missing"),
        ({"flows": np.ma.masked_equal(FLOWS, 15)}, "from A to B is missing"),
        ({"flows": scipy.sparse.csr_array(np.diag([np.inf, 1], -1))}, "from B to A is inf"),
        ({"flows": [[1, 2, 3], [4, 5, 6]]}, "square"),
        ({"flows": [[1, 2], [3]]}, "rows of one length"),
        ({"flows": np.array(FLOWS) * 1j}, "real numbers"),
        ({"population": [19, 200, 300]}, "A sends out 20 people but has 19"),
        ({"population": [100, 200]}, "2 values for 3 regions"),
        ({"population": {"A": 100, "B": 200}}, "no value for C"),
        ({"population": {"A": 100, "B": 200, "D": 300}}, '"D" in population'),
        ({"natural_increase": [0, -1.5, 0]}, "natural_increase of B is -1.5"),
        ({"regions": ["A", "B", "A"]}, '"A" appears twice'),
        ({"coordinates": [[95, 0]] * 3}, "latitude of A is 95"),
        ({"period_length": 0}, "period_length is 0"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(mc.InputError, match=message):
        system(**changes)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_select_counts_moves_to_dropped_regions_as_staying(form):
    chosen = system(flows=form(FLOWS), natural_increase=[0.1, 0.2, 0.3]).select(["C", "B"])
    assert scipy.sparse.csr_array(chosen.flows).toarray().tolist() == [[0, 30], [10, 0]]
    assert chosen.population.tolist() == [300, 200]
    assert chosen.natural_increase.tolist() == [0.3, 0.2]


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize("groups", [{"A": "X", "B": "B", "C": "X"}, {"C": "X", "A": "X"}, "half"])
def test_aggregate_weights_by_population(form, groups):
    merged = system(
        flows=form(FLOWS),
        natural_increase=[0.04, 0.02, 0],
        distances=[[0, 4, 9], [4, 0, 8], [9, 8, 0]],
        attributes={"half": ["X", "B", "X"]},
    ).aggregate(groups)
    assert merged.regions == ("X", "B")
    assert scipy.sparse.csr_array(merged.flows).toarray().tolist() == [[0, 45], [20, 0]]
    assert merged.population.tolist() == [400, 200]
    assert merged.natural_increase.tolist() == pytest.approx([0.01, 0.02])
    assert merged.distances.tolist() == [[0, 7], [7, 0]]


def test_distances_from_coordinates_are_great_circles():
    distances = system(coordinates=[[0, 179.5], [0, -179.5], [90, 0]]).distances
    assert distances[0, 1:] == pytest.approx(6371.0088 * np.radians([1, 90]), rel=1e-12)


def test_without_growth_leaves_the_original_alone(us):
    assert not us.without_growth().natural_increase.any()
    assert us.natural_increase.all()


def test_an_error_keeps_its_details_through_pickle():
    error = pickle.loads(pickle.dumps(mc.InputError("Bad.", file="f.csv", line=3, value=-2)))
    assert (str(error), error.line, error.value) == ("f.csv, line 3: Bad.", 3, -2)
