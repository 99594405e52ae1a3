import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import migcore as mc
from tests.nonlinear.enumeration_twin import enumerate_plainly

METHODS = pytest.mark.parametrize("method", ["sweep", "search"])
TWO_ENDS = (
    [[0, 1.2, 1, 1], [1.2, 0, 1.3, 1], [0.2, 0.2, 0, 1], [0.2, 0.2, 2, 0]],
    [0.6, 0.48, 0.21, 0.05],
)
EVEN = (
    [[0, 1, 0.9, 1.1], [1.1, 0, 1, 0.9], [0.9, 1.1, 0, 1], [1, 0.9, 1.2, 0]],
    [0.95, 0.94, 0.96, 0.95],
)
LESSER_ROOT = (
    [[0, 1.8, 1.1], [0.9, 0, 2], [0.4, 1.4, 0]],
    [0.92, 0.94, 0.87],
    [0.029, 0.013, -0.014],
)
SINGULAR = [[0, 1, 2], [1, 0, 0], [1, 0, 0]], [0.85, 0.87, 0.81], [0, 0.04, 0]


def model(affinity, retention, growth=0.0):
    return mc.NonlinearModel(affinity, retention, np.ones(len(affinity)), natural_increase=growth)


def printed(values):
    """Figures given to five places."""
    return pytest.approx(values, abs=5e-6)


def largest(states, count):
    return states.select([states.regions[i] for i in np.argsort(-states.population)[:count]])


@METHODS
@pytest.mark.parametrize(
    ("growth", "affinity", "shares", "ratio"),
    [
        (False, "observed", [0, 0.20289, 0.42713, 0.36997], 1),
        (True, "observed", [0, 0.18782, 0.43323, 0.37894], 1.009208),
        (False, "uniform", [0.30196, 0.19485, 0.31443, 0.18876], 1),
        (True, "uniform", [0.27780, 0.18949, 0.32301, 0.20969], 1.008185),
    ],
)
def test_the_united_states_have_one_equilibrium(us, method, growth, affinity, shares, ratio):
    built = mc.NonlinearModel.from_system(us if growth else us.without_growth(), affinity=affinity)
    (only,) = built.equilibria(method=method)
    assert only.shares == printed(shares)
    assert only.growth_ratio == pytest.approx(ratio, abs=5e-7)


@METHODS
def test_two_stable_equilibria_have_a_saddle_between_them(method):
    pair, triple, saddle = model(*TWO_ENDS).equilibria(method=method)
    assert (pair.stable, triple.stable, saddle.stable) == (True, True, False)
    assert pair.shares == printed([0, 0, 0.54598, 0.45402])
    assert triple.shares == printed([0.54107, 0.41073, 0.04819, 0])
    assert saddle.shares == printed([0.52754, 0.39643, 0.06916, 0.00686])
    assert saddle.spectral_radius == printed(1.03088)


@METHODS
@pytest.mark.parametrize(
    ("parameters", "shares", "ratio"),
    [
        (EVEN, [0.21601, 0.10703, 0.40781, 0.26915], 1),
        (LESSER_ROOT, [0.32650, 0.56680, 0.10670], 1.015343),
    ],
)
def test_equilibria_that_the_1978_rules_reject_are_found(method, parameters, shares, ratio):
    (only,) = model(*parameters).equilibria(method=method)
    assert only.stable
    assert only.shares == printed(shares)
    assert only.growth_ratio == pytest.approx(ratio, abs=5e-7)
    table = model(*parameters).candidates()
    assert (table[0].accepted, table[0].equilibria) == (False, 1)
    assert "They miss 1 equilibrium" in str(table)


@METHODS
def test_a_singular_support_can_hold_an_isolated_equilibrium(method):
    (item,) = [e for e in model(*SINGULAR).equilibria(method=method) if len(e.support) == 3]
    assert item.shares == pytest.approx([0.5, 0.25, 0.25], abs=1e-12)
    assert (item.growth_ratio, item.spectral_radius) == printed((1.01, 0.99642))


@METHODS
@pytest.mark.parametrize(
    ("parameters", "support"),
    [
        ((np.kron(np.eye(2), 1 - np.eye(2)), [0.9, 0.8, 0.9, 0.7]), "0123"),
        ((SINGULAR[0], [0.9, 0.9, 0.8]), "012"),
    ],
)
def test_a_continuum_is_listed_as_degenerate(method, parameters, support):
    with pytest.warns(mc.MigcoreWarning, match="continuum"):
        found = model(*parameters).equilibria(method=method)
    assert found.degenerate == (tuple(support),)
    assert all(len(item.support) == 2 for item in found)


@pytest.mark.parametrize("growth", ["growth", "no_growth"])
@pytest.mark.parametrize("count", [12, 16, 20, 24, 30, 36, 42, 51])
def test_the_states_match_the_reference(states, answers, count, growth):
    expected = answers("us_states_2019_equilibria")[f"largest_{count}_{growth}"]
    system = largest(states if growth == "growth" else states.without_growth(), count)
    for method in ["search", "sweep"][: 1 + (count <= 24)]:
        found = mc.NonlinearModel.from_system(system).equilibria(method=method)
        assert (len(found), found.complete, found.degenerate) == (expected["count"], True, ())
        assert [item.stable for item in found] == [
            k < len(expected["stable"]) for k in range(len(found))
        ]
        by_support = {frozenset(item.support): item for item in found if item.stable}
        for entry in expected["stable"]:
            item = by_support[frozenset(entry["shares"])]
            shares = [entry["shares"].get(name, 0) for name in system.regions]
            assert item.shares == pytest.approx(shares, abs=1e-10)
            assert item.growth_ratio == pytest.approx(entry["growth_ratio"], rel=1e-10)
            assert item.spectral_radius == pytest.approx(entry["spectral_radius"], rel=1e-9)


def random_parameters(seed, size=None):
    """The bits of the seed switch on zero flows, equal rates, symmetry and growth."""
    random = np.random.default_rng(seed)
    size = size or int(2 + 11 * random.random() ** 1.6)
    a = random.lognormal(0, 1, (size, size))
    if seed & 1:
        a *= random.random((size, size)) < 0.6
    a[np.arange(size), (np.arange(size) + random.integers(1, size, size)) % size] += 0.5
    a = (a + a.T if seed & 4 else a) * (1 - np.eye(size))
    m = np.full(size, 0.125) if seed & 2 else random.uniform(0.03, 0.3, size)
    g = random.uniform(-0.02, 0.03, size)
    return a, m, (g.round(2) if seed & 2 else g) * bool(seed & 8)


@pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
@pytest.mark.parametrize("kind", range(16))
def test_sweep_search_and_plain_enumeration_agree_and_match_the_dynamics(kind):
    for seed in range(kind, 320, 16):
        a, m, g = random_parameters(seed)
        built = model(a, 1 - m, g)
        swept, searched = (built.equilibria(method=method) for method in ("sweep", "search"))
        assert swept.to_dict() == searched.to_dict()

        expected, undecided = enumerate_plainly(a, m, g)
        assert {tuple(map(int, names)) for names in swept.degenerate} <= undecided, seed
        decided = [e for e in swept if tuple(map(int, e.support)) not in undecided]
        assert len(decided) == len(expected), seed
        for _, shares in expected:
            assert min(np.abs(item.shares - shares).max() for item in decided) < 1e-8, seed
        if not kind & 3:
            assert len(swept) % 2 == 1

        for item in swept:
            after = built.project(1, start=item.shares).population[1]
            np.testing.assert_allclose(after, item.growth_ratio * item.shares, atol=1e-12)
            # The radius does not speak for regions whose destinations are all empty.
            if item.stable and item.spectral_radius < 0.9995 and (a @ item.shares > 0).all():
                nudge = 1e-7 * np.random.default_rng(seed).random(len(m))
                shares = item.shares + nudge
                for _ in range(4):
                    shares = built.project(5000, start=shares, every=5000).shares[-1]
                assert np.abs(shares - item.shares).max() < 1e-9, seed


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")
@pytest.mark.parametrize("seed", [0, 1, 8, 9])
def test_sweep_and_search_agree_on_badly_scaled_systems_cut_into_tasks(seed):
    a, m, g = random_parameters(seed, 19)
    built = model(a**4, 1 - m, g)
    swept = built.equilibria(method="sweep", workers=2)
    assert len(swept) > 0
    assert swept.to_dict() == built.equilibria(method="search", workers=1).to_dict()


@METHODS
def test_workers_and_executors_give_the_same_list(method):
    size = 20 if method == "sweep" else 50  # enough for several tasks
    built = mc.NonlinearModel.from_system(mc.datasets.synthetic(size, seed=3))
    expected = built.equilibria(method=method, workers=1).to_dict()
    assert built.equilibria(method=method, workers=3).to_dict() == expected
    for pool in (
        ThreadPoolExecutor(2),
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    ):
        with pool:
            assert built.equilibria(method=method, executor=pool).to_dict() == expected


@pytest.mark.parametrize("method", ["sweep", "search"])
def test_every_union_of_unconnected_pairs_is_degenerate_though_one_task_cannot_solve_all(method):
    pairs = 7
    built = mc.NonlinearModel(np.kron(np.eye(pairs), [[0, 1], [1, 0]]), 0.9, np.ones(2 * pairs))
    with pytest.warns(mc.MigcoreWarning, match="continuum"):
        found = built.equilibria(method=method)
    assert (len(found), len(found.degenerate)) == (pairs, 2**pairs - pairs - 1)


@pytest.mark.parametrize("slow", [0.01, 1e-6, 1e-9])
@pytest.mark.parametrize("gap", [1e-16, 9e-14, 3e-13, 1e-12, 1e-10, -1e-8])
def test_two_regions_with_nearly_equal_natural_increase_end_as_in_the_linear_model(slow, gap):
    for fast in (0.5, 2 * slow):
        retention = np.array([1 - fast, 1 - slow])
        built = mc.NonlinearModel([[0, 1], [1, 0]], retention, [1, 1], natural_increase=[0, gap])
        (found,) = built.equilibria()
        first, second = 1 - retention
        roots, vectors = np.linalg.eig([[-first, second], [first, gap - second]])
        expected = vectors[:, roots.argmax()]
        np.testing.assert_allclose(found.shares, expected / expected.sum(), rtol=1e-6)


def test_an_equilibrium_with_a_share_under_rounding_is_kept():
    a = np.array([[0, 0, 0, 1], [0, 0, 1, 1], [1, 0, 0, 0], [1, 1, 0, 0]])
    g = np.array([-0.08, 2.23, 2.17, 0.02]) * 1e-9
    (found,) = mc.NonlinearModel(a, 0.9, np.ones(4), natural_increase=g).equilibria()
    y = found.shares
    assert 0 < y[2] < 1e-14
    np.testing.assert_allclose((0.1 * y / (a @ y)) @ a, 0.1 + g @ y - g, rtol=1e-13)


def test_a_region_that_hardly_anyone_leaves_is_named():
    built = mc.NonlinearModel(
        [[0, 1], [1, 0]], [1 - 1e-9, 0.9], [1, 1], natural_increase=[0.01, 0], regions=["A", "B"]
    )
    with pytest.warns(mc.MigcoreWarning, match="So few people leave A"):
        built.equilibria()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_search_out_of_time_says_that_it_is_incomplete(workers):
    built = mc.NonlinearModel.from_system(mc.datasets.synthetic(150, seed=1))
    with pytest.warns(mc.MigcoreWarning, match="incomplete"):
        found = built.equilibria(time_limit=0.3, workers=workers)
    assert not found.complete
    assert "incomplete" in str(pickle.loads(pickle.dumps(found)))
    assert json.loads(json.dumps(found.to_dict()))["complete"] is False


def test_a_large_sweep_is_refused_and_points_to_the_search():
    built = mc.NonlinearModel.from_system(mc.datasets.synthetic(41, seed=1))
    with pytest.raises(mc.LimitError, match='method="search"'):
        built.equilibria(method="sweep")


def test_regions_that_nobody_leaves_are_named(counties):
    with pytest.raises(mc.InputError, match=r"Nobody leaves 289 regions: .*02164.*long_run"):
        mc.NonlinearModel.from_system(counties).equilibria()


def test_the_1978_table_for_the_united_states(us):
    rows = {row.support: row for row in mc.NonlinearModel.from_system(us).candidates()}
    everyone, no_north_east, no_west = (rows[us.regions[part]] for part in np.s_[:, 1:, :3])
    assert (everyone.growth_ratio, everyone.reason) == (printed(1.06582), "y is not positive")
    assert no_north_east.growth_ratio == pytest.approx(1.009208, abs=5e-7)
    assert no_west.growth_ratio == pytest.approx(1.008164, abs=5e-7)
    assert no_west.shares == printed([0.15423, 0.35072, 0.49505, 0])
    assert no_west.reason == "West would grow back"
    assert [row for row in rows.values() if row.accepted] == [no_north_east]

    (accepted,) = [
        r for r in mc.NonlinearModel.from_system(us.without_growth()).candidates() if r.accepted
    ]
    assert accepted.in_rates == pytest.approx({"North East": 0.0381}, abs=5e-5)
    assert accepted.out_rates == pytest.approx({"North East": 0.04705})


def test_a_power_iteration_that_does_not_settle_says_so():
    tables = [
        model(a, 1 - m, g).candidates()
        for a, m, g in (random_parameters(s, 5) for s in (8, 24, 40))
    ]
    unsettled = [row for table in tables for row in table if "does not settle" in row.reason]
    assert unsettled
    assert all(row.growth_ratio is None and not row.accepted for row in unsettled)


def test_the_1978_table_converts_to_pandas(us):
    frame = mc.NonlinearModel.from_system(us).candidates().to_pandas()
    assert frame.index[frame["accepted"]].tolist() == [us.regions[1:]]
