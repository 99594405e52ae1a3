"""The outlines of the regions, from GeoJSON, matched by whichever property holds their names."""

from __future__ import annotations

import json
import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from migcore.inputs.labels import Names
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import InputError
from migcore.runtime.limits import require_memory
from migcore.runtime.wording import counted, listing, quoted

# A code as a spreadsheet leaves it, or after the Census Bureau's prefix, as in 0500000US01001.
_CODE = re.compile(r"(?:\w{7}us)?0*(\d+?)(?:\.0+)?")


@dataclass(frozen=True)
class Outlines:
    """Each region's rings of (x, y), if it has any. A hole runs clockwise, and the rest do not."""

    rings: list[list[Floats]]
    notices: tuple[str, ...]


def as_outlines(
    boundaries: Any, regions: Names, attributes: Mapping[str, Names], labels: Names
) -> Outlines:
    if isinstance(boundaries, Outlines):
        return boundaries
    file = os.fspath(boundaries) if isinstance(boundaries, str | os.PathLike) else "the boundaries"
    features = _features(boundaries, file)
    keys = [{**own["properties"], "\0id": own.get("id")} for own in features]
    places = _best_match(keys, [regions, *attributes.values()])
    rings: list[list[Floats]] = [[] for _ in regions]
    for number, (feature, place) in enumerate(zip(features, places, strict=True), 1):
        try:
            own = list(_rings(feature.get("geometry")))
        except (KeyError, IndexError, TypeError, ValueError, AttributeError, RecursionError):
            name = "" if place is None else f" ({quoted(labels[place])})"
            fault = f"The geometry of feature {number:,}{name} is not made of pairs of coordinates."
            raise InputError(fault, file=file) from None
        if place is not None:
            rings[place] += own
    if not any(rings):
        shown = [f"{key} {quoted(str(value))}" for key, value in features[0]["properties"].items()]
        raise InputError(
            f"No area has the name or the code of a region, such as {quoted(regions[0])}. The "
            f"first feature has {listing(shown, 4) or 'no properties'}.",
            file=file,
        )
    notices = []
    if lacking := [label for label, own in zip(labels, rings, strict=True) if not own]:
        notices.append(f"The map lacks {counted(len(lacking), 'region')}: {listing(lacking)}.")
    if spare := places.count(None):
        notices.append(f"It leaves out {counted(spare, 'area')} of {file} that no region matches.")
    return Outlines(rings, tuple(notices))


def _features(boundaries: Any, file: str) -> list[dict[str, Any]]:
    if isinstance(boundaries, str | os.PathLike):
        boundaries = _parsed(Path(boundaries).expanduser(), file)
    whole = getattr(boundaries, "__geo_interface__", boundaries)
    kind = whole.get("type") if isinstance(whole, Mapping) else None
    if kind == "Topology":
        raise InputError("This is TopoJSON. Convert it to GeoJSON.", file=file)
    found = [whole] if kind == "Feature" else whole.get("features") if kind else None
    if not (isinstance(found, list | tuple) and found):
        raise InputError("This is not a GeoJSON FeatureCollection with features in it.", file=file)
    for number, feature in enumerate(found, 1):
        if not (
            isinstance(feature, Mapping) and isinstance(feature.get("properties") or {}, Mapping)
        ):
            raise InputError(f"Item {number:,} is not a GeoJSON feature.", file=file)
    return [{**feature, "properties": feature.get("properties") or {}} for feature in found]


def _parsed(path: Path, file: str) -> Any:
    try:
        require_memory(12 * path.stat().st_size, f"Reading {file}", "Simplify the outlines.")
        data = path.read_bytes()
        try:
            return json.loads(data)
        except UnicodeDecodeError:  # as older tools write it
            return json.loads(data.decode("latin-1"))
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror}.", file=file) from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"This is not GeoJSON ({getattr(error, 'msg', 'it is nested too deeply')}). A "
            "shapefile must be converted, or passed from Python as a GeoDataFrame.",
            file=file,
            line=getattr(error, "lineno", None),
        ) from None


def _best_match(features: list[dict[str, Any]], spellings: Sequence[Names]) -> list[int | None]:
    """Each feature's region, by the property and the spelling that find the most regions."""
    columns: dict[str, list[str | None]] = defaultdict(lambda: [None] * len(features))
    for row, feature in enumerate(features):
        for name, value in feature.items():
            columns[name][row] = _key(value) if isinstance(value, str | int | float) else None
    best: list[int | None] = [None] * len(features)
    for names in spellings:
        counts = Counter(keys := list(map(_key, names)))
        place: dict[str | None, int] = {key: k for k, key in enumerate(keys) if counts[key] == 1}
        for column in columns.values():
            found = list(map(place.get, column))
            # Of two that find as many the first wins, and a frame's row number comes last.
            if len(set(found) - {None}) > len(set(best) - {None}):
                best = found
    return best


def _key(value: object) -> str:
    text = "".join(unicodedata.normalize("NFKC", str(value)).casefold().split())
    return code[1] if len(text) < 40 and (code := _CODE.fullmatch(text)) else text


def _rings(geometry: Any) -> Iterator[Floats]:
    kind = geometry and geometry["type"]
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _rings(part)
    elif kind in ("Polygon", "MultiPolygon"):
        polygons = geometry["coordinates"]
        for polygon in [polygons] if kind == "Polygon" else polygons:
            for number, points in enumerate(polygon):
                ring = np.array(points, dtype=float)[:, [0, 1]]
                if not np.isfinite(ring).all():
                    raise ValueError
                x, y = (ring - ring[0]).T
                clockwise = x[:-1] @ y[1:] < y[:-1] @ x[1:]
                yield ring if clockwise == bool(number) else ring[::-1]
