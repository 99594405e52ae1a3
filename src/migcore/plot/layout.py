"""Lay places out on a page: areas keep their size, and far-off parts become insets."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from migcore.runtime.arrays import Floats, Indices

# A part is far off past this share of the country's width, and this many usual gaps.
_FAR, _USUAL_GAPS = 0.2, 3
_LEAST_IN_MAIN, _MOST_INSETS, _MOST_LINKED = 0.75, 6, 4000
_INSET_HEIGHT = 0.3


@dataclass(frozen=True)
class Layout:
    """``frames`` has the left, bottom, width and height of each inset."""

    shapes: list[list[Floats]]
    frames: list[tuple[float, float, float, float]]


def laid_out(shapes: list[list[Floats]]) -> Layout:
    """Each shape is some arrays of longitude and latitude; or of x and y, if already projected."""
    points = np.concatenate([part for shape in shapes for part in shape])
    if (np.abs(points).max(axis=0) > (360, 90)).any():
        return Layout(shapes, [])
    centres = np.array([_on_sphere(max(shape, key=len)).mean(axis=0) for shape in shapes])
    group_of, placed, frames = _groups(centres), list(shapes), []
    for group in range(group_of.max() + 1):
        members = np.flatnonzero(group_of == group)
        flatten = _equal_area(centres[members].mean(axis=0))
        own = [[flatten(part) for part in shapes[k]] for k in members]
        points = np.concatenate([part for shape in own for part in shape])
        low, size = points.min(axis=0), np.ptp(points, axis=0)
        scale, corner = 1.0, np.zeros(2)
        if not group:
            width, height = np.maximum(size, size.max() / 3)
            left, gap = 0.0, 0.02 * width
        else:
            room = np.array([width / max(3, group_of.max()) - 3 * gap, _INSET_HEIGHT * height])
            scale = min(1.0, *(room / np.maximum(size, 1e-9)))
            box = scale * size + 2 * gap
            frames.append((left, -box[1] - gap / 2, box[0], box[1]))
            corner, left = np.array(frames[-1][:2]) + gap, left + box[0] + gap
        for k, shape in zip(members, own, strict=True):
            placed[k] = [(part - low) * scale + corner for part in shape]
    return Layout(placed, frames)


def _on_sphere(points: Floats) -> Floats:
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def _equal_area(centre: Floats) -> Callable[[Floats], Floats]:
    """Lambert's azimuthal projection about this direction."""
    longitude, latitude = (
        np.arctan2(centre[1], centre[0]),
        np.arctan2(centre[2], np.hypot(*centre[:2])),
    )
    up = _on_sphere(np.degrees([[longitude, latitude]]))[0]
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    axes = np.array([east, np.cross(up, east), up]).T

    def flatten(points: Floats) -> Floats:
        local = _on_sphere(points) @ axes
        return np.asarray(local[:, :2] * np.sqrt(2 / np.maximum(1 + local[:, 2:], 1e-6)))

    return flatten


def _groups(centres: Floats) -> Indices:
    """0 for the main body of places, and a number for each far-off part."""
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial import KDTree

    together = np.zeros(len(centres), dtype=np.intp)
    if len(centres) < 8:
        return together
    sample = centres[:: -(-len(centres) // _MOST_LINKED)]
    tree = linkage(sample, "single")
    width = 2 * np.quantile(np.linalg.norm(sample - np.median(sample, axis=0), axis=1), 0.9)
    label = fcluster(tree, max(_FAR * width, _USUAL_GAPS * np.median(tree[:, 2])), "distance")
    is_main = label == np.bincount(label).argmax()
    if is_main.all() or is_main.mean() < _LEAST_IN_MAIN:
        return together
    # A far-off part takes in the smaller ones that are much nearer to it than to the main body.
    group_of, main = np.zeros(len(sample), dtype=np.intp), KDTree(sample[is_main])
    for own in sorted(set(label[~is_main]), key=lambda k: -np.count_nonzero(label == k)):
        points, known = sample[label == own], np.flatnonzero(group_of)
        group = group_of.max() + 1
        if known.size:
            gaps, nearest = KDTree(sample[known]).query(points)
            if gaps.min() < main.query(points)[0].min() / 2:
                group = group_of[known[nearest[gaps.argmin()]]]
        group_of[label == own] = group
    if group_of.max() > _MOST_INSETS:
        return together
    return np.asarray(group_of[KDTree(sample).query(centres)[1]])
