import numpy as np
import pandas as pd
import pytest

import migcore as mc


def with_rows(labels, **options):
    population, each = pd.DataFrame([[30, 30], [10, 10], [20, 20]], labels), np.ones((3, 2))
    moves = [[[0, 1], [1, 0]]] * 3
    return mc.AgeSystem(moves, population, births=each, deaths=each, kind="moves", **options)


@pytest.mark.parametrize("labels", [["10+", "0-4", "5-9"], [10, 0, 5], [3, 1, 2]])
def test_rows_go_by_their_age_labels_also_under_unlabelled_columns(labels):
    assert with_rows(labels).population[:, 0].tolist() == [10, 20, 30]


def test_age_labels_of_another_width_than_the_period_are_pointed_out():
    labels = ["20+", "0-9", "10-19"]
    assert with_rows(labels, period_length=10).ages == ("0-9", "10-19", "20+")
    with pytest.warns(mc.MigcoreWarning, match="Set period_length"):
        with_rows(labels)


def test_changing_rates_by_age_refuse_an_empty_population():
    with pytest.raises(mc.InputError, match="zero in every region"):
        mc.ChangingRatesModel([np.eye(4)], np.zeros((2, 2)))
