import pickle

import numpy as np
import pytest
import scipy.sparse

import migcore as mc

FILES = {
    "yugoslavia_females_1961": (
        "yugoslavia_females_moves_1961.csv",
        "yugoslavia_females_regions_1961.csv",
        "moves",
    ),
    "nz_females_2006": (
        "nz_females_transitions_2006.csv",
        "nz_females_regions_2006.csv",
        "transitions",
    ),
}


def real_model(data, name):
    flows, regions, kind = FILES[name]
    return mc.AgeModel.from_system(mc.read_age_system(data / flows, data / regions, kind=kind))


def made_up(kind="moves", **changes):
    random = np.random.default_rng(0)
    population = random.uniform(800, 1200, (6, 3))
    parts = {
        "flows": random.uniform(0, 20, (6, 3, 3)) + 900 * np.eye(3),
        "population": population,
        "births": population * np.array([0, 0, 0.1, 0.12, 0, 0])[:, None],
        "deaths": population * random.uniform(0.005, 0.02, (6, 3)),
    }
    parts["deaths"][-1] *= 5
    for name, (cell, value) in changes.items():
        parts[name][cell] = value
    return mc.AgeSystem(**parts, kind=kind, regions=["A", "B", "C"])


@pytest.mark.parametrize("name", FILES)
def test_real_systems_match_the_reference(data, answers, name):
    model, expected = real_model(data, name), answers(name)
    stable, path, spectrum = model.stable_growth(), model.project(8), model.spectrum()
    assert list(model.regions) == expected.pop("regions")
    found = {
        "life_expectancy": model.life_expectancy,
        "net_reproduction": model.net_reproduction,
        "growth_ratio": stable.growth_ratio,
        "second_modulus": abs(spectrum.eigenvalues[1]),
        "first_age_group_after_8": path.by_age[8, 0],
    }
    # These two follow the published open age group, which creates people.
    del expected["stable_shares_by_region"], expected["regions_after_8"]
    for key, value in expected.items():
        np.testing.assert_allclose(found[key], value, rtol=1e-9, err_msg=key)
    assert stable.growth_ratio / stable.damping_ratio == pytest.approx(
        expected["second_modulus"], rel=1e-9
    )
    np.testing.assert_allclose(spectrum.path(range(41)), model.project(40).population, rtol=1e-8)
    assert spectrum.coefficients[0] == pytest.approx(stable.stable_equivalent.sum(), rel=1e-9)


def test_yugoslavia_has_the_published_life_expectancies(data):
    years = real_model(data, "yugoslavia_females_1961").life_expectancy.sum(axis=1)
    assert years == pytest.approx([72.478, 66.245], abs=5e-4)


def test_new_zealands_spectrum_shows_every_kind_and_five_stages(data):
    spectrum = real_model(data, "nz_females_2006").spectrum()
    ends = [stage.end for stage in spectrum.stages()]
    assert (len(ends), ends) == (5, sorted(ends))
    assert all(
        word in str(spectrum) for word in ("dominant", "spatial", "cyclical", "leading waves")
    )
    assert len(str(spectrum).splitlines()) < 40
    path = spectrum.path([ends[3]])[0]
    assert np.abs(path - spectrum.path([ends[3]], modes=[0])[0]).sum() < 0.04 * path.sum()


def test_the_life_table_from_moves_matches_the_equations_as_written():
    system, h, identity = made_up(), 5, np.eye(3)
    rates = system.flows / system.population[:, :, None]
    q = [
        np.diag(d + r.sum(axis=1)) - r.T
        for d, r in zip(system.deaths / system.population, rates, strict=True)
    ]
    p = [np.linalg.solve(identity + h / 2 * x, identity - h / 2 * x) for x in q]
    alive = [identity]
    for x in range(5):
        alive.append(p[x] @ alive[x])
    years = [h / 2 * (alive[x] + alive[x + 1]) for x in range(5)] + [
        np.linalg.solve(q[5], alive[5])
    ]
    f = [np.diag(row) for row in system.births / system.population]
    expected = np.zeros((6, 3, 6, 3))
    for x in range(5):
        expected[x + 1, :, x] = s = years[x + 1] @ np.linalg.inv(years[x])
        expected[0, :, x] = h / 4 * (identity + p[0]) @ (f[x] + f[x + 1] @ s)
    model = mc.AgeModel.from_system(system)
    younger = model.growth_matrix.toarray()[:15]
    np.testing.assert_allclose(younger, expected.reshape(18, 18)[:15], atol=1e-13)
    np.testing.assert_allclose(model.life_expectancy, sum(years).T, rtol=1e-12)


@pytest.mark.usefixtures("_each_instruction_set")
@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
@pytest.mark.parametrize("open_ended", [0, 0.4])
def test_a_ready_matrix_gives_what_plain_algebra_does(form, open_ended):
    made = mc.AgeModel.from_system(made_up("transitions"))
    matrix, start = made.growth_matrix.toarray(), made.population.ravel()
    matrix[15:, 15:] = open_ended * np.eye(3)
    model = pickle.loads(pickle.dumps(mc.AgeModel(form(matrix), made.population)))
    expected = np.array([np.linalg.matrix_power(matrix, t) @ start for t in range(10)])
    np.testing.assert_allclose(model.project(9).by_age.reshape(10, -1), expected, rtol=1e-12)
    stable = model.stable_growth()
    assert stable.growth_ratio == pytest.approx(np.linalg.eigvals(matrix).real.max(), rel=1e-12)
    limit = np.linalg.matrix_power(matrix / stable.growth_ratio, 4096)
    np.testing.assert_allclose(
        stable.stable_equivalent, (limit @ start).reshape(6, 3).sum(axis=0), rtol=1e-8
    )
    np.testing.assert_allclose(
        stable.reproductive_value_by_age.ravel(), limit.sum(axis=0), rtol=1e-8
    )
    assert stable.elasticity.sum() == pytest.approx(1)


def test_births_at_one_age_give_a_cycle():
    with pytest.warns(mc.MigcoreWarning, match="repeat every 3 periods"):
        stable = mc.AgeModel(
            [[0, 0, 32], [0.5, 0, 0], [0, 0.5, 0]], [[1], [1], [1]]
        ).stable_growth()
    assert stable.growth_ratio == pytest.approx(2)


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("moves", {"population": (2, 0)}, "No region has any people at ages 10-14"),
        ("moves", {"flows": ((1, 0, 1), -3)}, "from A to B at ages 5-9 is -3"),
        ("moves", {"deaths": (5, 0)}, r"no deaths at ages 25\+"),
        ("transitions", {"flows": (3, 0)}, "nobody at ages 15-19"),
    ],
)
def test_errors_name_the_age_and_region(kind, changes, message):
    with pytest.raises(mc.InputError, match=message):
        mc.AgeModel.from_system(made_up(kind, **changes))


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        ("moves", {"population": ((2, 1), 0)}, "B has no people at ages 10-14"),
        ("moves", {"flows": ((4, 2, 0), 900)}, "In C at ages 20-24, people die or leave"),
        ("moves", {"deaths": ((5, 0), 0)}, r"A has no deaths at ages 25\+"),
        ("transitions", {"deaths": ((1, 1), 700)}, "In B at ages 5-9, people die"),
        ("transitions", {"flows": ((3, 1), 0)}, "B is the origin of nobody .* at ages 15-19"),
    ],
)
def test_warnings_name_the_age_and_region(kind, changes, message):
    with pytest.warns(mc.MigcoreWarning, match=message):
        mc.AgeModel.from_system(made_up(kind, **changes))
