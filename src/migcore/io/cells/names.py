"""Telling when two spellings name one region."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from migcore.io.cells.grid import TextColumn
from migcore.runtime.arrays import Flags
from migcore.runtime.notices import warn
from migcore.runtime.wording import counted, quoted

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u2060\ufeff\u00ad")) | {0x2019: "'"}
_CODE = re.compile(r"0*(\d+?)(\.0+)?")


@functools.lru_cache(2**14)
def name_key(name: str) -> str:
    """The same for spellings that differ in case, spacing or Unicode form."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name.translate(_INVISIBLE))
    return "".join(name.casefold().split())


def code_key(key: str) -> str:
    """The same for a code before and after a spreadsheet took it for a number."""
    code = _CODE.fullmatch(key) if key[:1].isdecimal() and len(key) < 40 else None
    return code[1] if code else key


def positions_among(names: list[str], others: list[str]) -> list[int]:
    """Where each name stands among the others, or -1."""
    place = {name: position for position, name in enumerate(others)}
    if not place.keys() >= set(names):
        keys = {code_key(name_key(name)): position for name, position in place.items()}
        place = {name: keys.get(code_key(name_key(name)), -1) for name in names} | place
    return [place[name] for name in names]


def same_region(origins: TextColumn, destinations: TextColumn) -> Flags:
    """The rows that are on the diagonal."""
    origins = origins.renamed(code_key(name_key(name)) for name in origins.texts)
    place = np.array(positions_among(destinations.texts, origins.texts), dtype=np.intp)
    return np.asarray(destinations.spread(place) == origins.codes)


class Roster:
    """The regions known so far, in order."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names: list[str] = []
        self._by_key: dict[str, int] = {}
        self._by_code: dict[str, int] = {}
        self._codes: dict[str, int] = {}
        for name in names:
            self._add(name, name_key(name))

    def locate(self, names: Sequence[str], file: str, *, extend: bool = False) -> list[int]:
        """The position of each name; -1 for an unknown one, unless ``extend`` adds it."""
        keys = [name_key(name) for name in names]
        spelled_out = set(keys)
        found, recoded = [], []
        for name, key in zip(names, keys, strict=True):
            index = self._by_key.get(key, -1)
            # "011" and "11" are two regions in a table that has both.
            if index < 0 and self._codes.get(code := code_key(key)) == 1:
                twin = self._by_code[code]
                if name_key(self.names[twin]) not in spelled_out:
                    index = twin
                    recoded.append((name, self.names[twin]))
            found.append(self._add(name, key) if index < 0 and extend else index)
        if recoded:
            warn(
                f"Codes in {file} were matched without regard to leading zeros, such as "
                f"{quoted(recoded[0][0])} to {quoted(recoded[0][1])} "
                f"({counted(len(recoded), 'code')})."
            )
        return found

    def _add(self, name: str, key: str) -> int:
        code = code_key(key)
        self._by_key[key] = self._by_code[code] = len(self.names)
        self._codes[code] = self._codes.get(code, 0) + 1
        self.names.append(name)
        return len(self.names) - 1
