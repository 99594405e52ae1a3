import numpy as np
import pytest

import migcore as mc

AFFINITY = [[0, 1.2, 1, 1], [1.2, 0, 1.3, 1], [0.2, 0.2, 0, 1], [0.2, 0.2, 2, 0]]
TWO_ENDS = mc.NonlinearModel(AFFINITY, [0.6, 0.48, 0.21, 0.05], np.ones(4))


@pytest.mark.parametrize(
    ("fourth", "shares"), [(106, [0.54107, 0.41073, 0.04819, 0]), (107, [0, 0, 0.54598, 0.45402])]
)
def test_one_person_decides_where_the_population_ends(fourth, shares):
    end = TWO_ENDS.long_run(start=[1e5, 1e5, 1e5, fourth])
    assert (end.settled, end.stable) == (True, True)
    assert end.shares == pytest.approx(shares, abs=5e-6)


def test_a_region_that_starts_empty_stays_so(us):
    end = mc.NonlinearModel.from_system(us).long_run(start=[1, 1, 1, 0])
    assert end.shares == pytest.approx([0.15423, 0.35072, 0.49505, 0], abs=5e-6)
    assert (end.settled, end.stable, end.emptied) == (True, False, ())


@pytest.mark.parametrize("growth", [True, False])
def test_the_states_end_where_a_long_projection_does(states, growth):
    model = mc.NonlinearModel.from_system(states if growth else states.without_growth())
    expected = model.project(100_000, every=100_000).shares[-1]
    np.testing.assert_allclose(model.long_run().shares, expected, atol=1e-9)


def test_the_counties_end_in_one_cut_off_county(counties, answers):
    with pytest.warns(mc.MigcoreWarning, match="one cut-off region, 02164"):
        end = mc.NonlinearModel.from_system(counties).long_run()
    assert (end.outcome, end.support) == ("absorbed", ("02164",))
    assert end.growth_ratio == pytest.approx(answers("us_counties_2018")["growth_ratio"])


def test_basins_work_at_county_size(counties):
    (only,) = mc.NonlinearModel.from_system(counties).basins(2, seed=0)
    assert (only.fraction, only.support) == (1, ("02164",))


def test_a_path_that_never_settles_says_so():
    swapping = mc.NonlinearModel([[0, 1], [1, 0]], [0, 0], [3, 1])
    with pytest.warns(mc.MigcoreWarning, match="not settled after 1,000 periods"):
        end = swapping.long_run(max_periods=1000)
    assert (end.settled, end.stable, end.shares.tolist()) == (False, False, [0.75, 0.25])


def test_unconnected_groups_keep_their_people():
    pairs = mc.NonlinearModel(np.kron(np.eye(2), 1 - np.eye(2)), [0.9, 0.7, 0.8, 0.8], [4, 4, 1, 1])
    end = pairs.long_run()
    assert end.outcome == "neutral"
    assert end.shares == pytest.approx([0.6, 0.2, 0.1, 0.1], abs=1e-11)


def test_an_inadmissible_path_is_an_error():
    model = mc.NonlinearModel([[0, 1], [1, 0]], [0.1, 1], [9, 1], natural_increase=[-0.5, 0])
    with pytest.raises(mc.InadmissibleError, match="from period 0"):
        model.long_run()


def test_basins_match_plain_projections_for_any_number_of_workers():
    basins = TWO_ENDS.basins(400, seed=5, workers=1)
    assert basins.to_dict() == TWO_ENDS.basins(400, seed=5, workers=3).to_dict()
    starts = np.random.default_rng(1).dirichlet(np.ones(4), 1000)
    expected = np.mean([TWO_ENDS.project(500, start=w).shares[-1, 0] < 1e-6 for w in starts])
    fractions = {basin.support: basin.fraction for basin in basins}
    assert set(fractions) == {("2", "3"), ("0", "1", "2")}
    spread = np.sqrt(expected * (1 - expected) * (1 / 400 + 1 / 1000))
    assert abs(fractions["2", "3"] - expected) < 4 * spread


def test_a_region_with_no_people_and_no_links_does_not_upset_stability():
    system = mc.MigrationSystem([[0, 1, 0], [2, 0, 0], [0, 0, 0]], [10, 10, 0])
    assert mc.NonlinearModel.from_system(system).long_run().spectral_radius == pytest.approx(0.7)
