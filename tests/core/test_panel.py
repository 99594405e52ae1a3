import numpy as np
import pytest

import migcore as mc


def system(movers, **options):
    return mc.MigrationSystem([[0, movers], [1, 0]], [100, 100], **options)


def test_years_given_as_text_are_taken_in_order_of_their_numbers():
    model = mc.ChangingRatesModel.from_panel({"10": system(20), "9": system(10)})
    assert [matrix[1, 0] for matrix in model.growth_matrices] == [0.1, 0.2]


@pytest.mark.parametrize("kind", [int, float, np.int64])
def test_a_gap_in_the_years_is_pointed_out(kind):
    with pytest.warns(mc.MigcoreWarning, match="not one period apart"):
        mc.ChangingRatesModel.from_panel({kind(2000): system(10), kind(2005): system(20)})


def test_periods_of_different_lengths_are_pointed_out():
    with pytest.warns(mc.MigcoreWarning, match="differ in length .1 and 5 years"):
        mc.ChangingRatesModel.from_panel({1: system(10), 2: system(20, period_length=5)})
