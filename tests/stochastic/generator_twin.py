"""The master equation's generator, written out move by move."""

import itertools

import numpy as np


def configurations(people, areas):
    return [n for n in itertools.product(range(people + 1), repeat=areas) if sum(n) == people]


def generator(mobility, terms, people):
    """``[to, from]``, where ``terms`` has rows of preference, cooperation and saturation."""
    areas = terms.shape[1]
    mobility, states = np.broadcast_to(mobility, (areas, areas)), configurations(people, areas)
    place, matrix = {n: k for k, n in enumerate(states)}, np.zeros((len(states), len(states)))
    for n, (i, j) in itertools.product(states, itertools.permutations(range(areas), 2)):
        if n[i]:
            gain = np.polyval(terms[::-1, j], n[j] + 1) - np.polyval(terms[::-1, i], n[i])
            moved = tuple(count - (k == i) + (k == j) for k, count in enumerate(n))
            matrix[place[moved], place[n]] = mobility[i, j] * n[i] * np.exp(gain)
    return matrix - np.diag(matrix.sum(axis=0))
