"""The cohort model's equations in plain NumPy, with every table in full."""

import numpy as np

COMPONENTS = ("births", "deaths", "arrivals", "departures", "immigrants", "emigrants")


def random_inputs(seed, ages, size, *, periods=()):
    """``periods=(3,)`` gives each assumption a period axis."""
    random, cells = np.random.default_rng(seed), (*periods, 2, ages, size)
    shares = random.uniform(0.1, 1, (size, size)) * (random.random((size, size)) < 0.7)
    shares += np.roll(np.eye(size), 1, axis=1)
    np.fill_diagonal(shares, 0)
    return {
        "population": random.uniform(50, 500, (2, ages, size)),
        "mortality": random.uniform(0, 0.3, cells),
        "fertility": random.uniform(0, 0.2, (*periods, ages, size)),
        "leaving": random.uniform(0, 0.2, cells),
        "destinations": shares / shares.sum(axis=1, keepdims=True),
        "emigration": random.uniform(0, 0.1, cells),
        "immigrants": random.uniform(0, 20, cells),
        "newborn": random.dirichlet(np.ones(size), size),
    }


def in_full(inputs):
    rest = dict(inputs)
    return {"migration": rest.pop("leaving")[..., None] * rest.pop("destinations"), **rest}


def step(people, pull, length, mortality, fertility, migration, emigration, immigrants, newborn):
    weighted = migration * pull
    migration = weighted * (migration.sum(axis=-1) / weighted.sum(axis=-1))[..., None]
    start = np.concatenate([np.zeros_like(people[:, :1]), people[:, :-1]], axis=1)
    start[:, -1] += people[:, -1]
    exposure = np.full((people.shape[1], 1), 0.5)
    exposure[0] = 2 / 3 if length == 1 else 0.5
    # The first pass finds the mothers, and the second has their children too.
    for _ in range(2):
        moves = start[..., None] * migration
        arrivals, departures, emigrants = moves.sum(axis=2), moves.sum(axis=3), start * emigration
        net = arrivals - departures + immigrants - emigrants
        deaths = mortality * (start + exposure * net)
        end = start - deaths + net
        births = length * (fertility * (start[0] + end[0]) / 2)[1:].sum(axis=0) @ newborn
        start[:, 0] = np.outer([1, 1.05], births) / 2.05
    by_cell = deaths, arrivals, departures, immigrants, emigrants
    return end, [births, *(own.sum(axis=(0, 1)) for own in by_cell)]


def project(periods, population, *, attraction=0.0, period_length=1.0, **assumed):
    path, components = [population], []
    for period in range(periods):
        usual = {"fertility": 2, "migration": 4, "newborn": 2}
        now = {k: v[period] if v.ndim > usual.get(k, 3) else v for k, v in assumed.items()}
        pull = (path[-1].sum(axis=(0, 1)) / population.sum(axis=(0, 1))) ** attraction
        end, changes = step(path[-1], pull, period_length, **now)
        path.append(end)
        components.append(changes)
    return np.array(path), dict(zip(COMPONENTS, np.swapaxes(components, 0, 1), strict=True))
