"""The columns besides origin and destination: which to choose among, and which to add up."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from migcore.inputs.ages import age_span
from migcore.inputs.vocabulary import is_total, means, plain_words, says
from migcore.io.cells.grid import Integers, TextColumn, groups_of
from migcore.io.cells.names import name_key
from migcore.io.cells.periods import is_period
from migcore.io.cells.spellings import Matcher, without_code
from migcore.io.headers import unit_of
from migcore.io.layouts.pair_table import PairTable
from migcore.runtime.arrays import Flags
from migcore.runtime.errors import InputError
from migcore.runtime.notices import remark, warn
from migcore.runtime.wording import listing, quoted

_VARIANTS = {"low", "medium", "high", "central", "main", "principal", "provisional", "final"}


def kind_of_label(text: str) -> str | None:
    """``"year"``, ``"sex"`` or ``"age"``, for a label that can be nothing else."""
    if is_period(text):
        return "year"
    bare = without_code(text)
    if means(bare, "sexes"):
        return "sex"
    span = age_span(text) or age_span(bare)
    return "age" if span and (span[1] or not text.replace(".", "").isdecimal()) else None


def kind_of(header: str, column: TextColumn) -> str | None:
    """What a column tells apart, by its labels or by its header."""
    labels = [text for text in column.texts[:200] if text and not is_total_label(text)]
    kinds = Counter(map(kind_of_label, labels))
    if (
        labels
        and kinds["year"] == len(labels)
        and not re.search("birth|born|cohort", header.lower())
    ):
        return "year"
    for kind in ("sex", "age"):
        if says(header, kind) or 2 * kinds[kind] > len(labels):
            return kind
    return None


def is_total_label(text: str) -> bool:
    """Also with a code before it, as in "TOT: Total"."""
    return is_total(text) or (
        text[-1:].isalpha() and (bare := without_code(text)) != text and is_total(bare)
    )


def is_derived(text: str) -> bool:
    """Whether this heads a rate, a balance or an error, and so no count of movers."""
    return says(text, "derived") or unit_of(text[:300]) < 1


def rows_wanted(
    columns: Mapping[str, TextColumn], where: Mapping[str, Any], file: str, *, strict: bool = True
) -> Flags | None:
    """The rows that ``where`` keeps. Unless ``strict``, it may name columns of another table."""
    kept = None
    for key, wanted in where.items():
        names = [name for name in columns if plain_words(str(key)) in _aliases(name)]
        if not names and strict:
            raise InputError(
                f"There is no column {quoted(str(key))} for where= (--where); the columns are "
                f"{listing(map(quoted, columns), 12)}.",
                file=file,
            )
        for name in names[:1]:
            column, keys = columns[name], set()
            for value in wanted if isinstance(wanted, list | tuple | set | range) else [wanted]:
                text = Matcher(column.texts).find(str(value))
                if text is None:
                    raise InputError(
                        f"No row has {quoted(str(value))} under {quoted(name)}, only "
                        f"{listing(map(quoted, column.texts), 12)}.",
                        file=file,
                        value=value,
                    )
                keys.add(name_key(text))
            rows = column.spread([name_key(text) in keys for text in column.texts])
            kept = rows if kept is None else kept & rows
    if kept is not None and not np.any(kept):
        raise InputError("No row has all the values that where= (--where) asks for.", file=file)
    return None if kept is None else np.asarray(kept)


def _aliases(header: str) -> list[str]:
    return [plain_words(part) for part in (header, *header.split(":"))]


def telling_facets(ends: list[TextColumn], facets: dict[str, TextColumn]) -> dict[str, TextColumn]:
    """Without those that tell no rows apart: constants, flags, and codes beside their labels."""
    kept = {
        name: column.renamed(one_spelling(column.texts))
        for name, column in facets.items()
        if len(column.texts) > 1 or name in ("year", "age", "sex")
    }
    spare = [name for name in kept if name not in ("year", "age", "sex")]
    distinct_rows = groups_of([*ends, *kept.values()])[1] if spare else 0
    # Of two that say the same, the one in words is kept.
    for name in sorted(spare, key=lambda n: (-len(kept[n].texts), len("".join(kept[n].texts)))):
        others = [column for other, column in kept.items() if other != name]
        if groups_of([*ends, *others])[1] == distinct_rows:
            del kept[name]
    return kept


def one_spelling(texts: list[str]) -> list[str]:
    first: dict[str, str] = {}
    return [first.setdefault(name_key(text), text) for text in texts]


def refuse_rivals(facets: Mapping[str, TextColumn], file: str, lines: Integers) -> None:
    """Sexes add up to a count of people. Two scenarios do not, nor an estimate and its error."""
    for name, column in facets.items():
        labels = [text for text in column.texts[:50] if not is_total_label(text)]
        if name == "year" or len(column.texts) < 2 or kind_of(name, column) in ("sex", "age"):
            continue
        if (
            says(name, "rival")
            or kind_of(name, column) == "year"
            or any(says(text, "rival") or _is_statistic(text) for text in labels)
            or (labels and all(plain_words(text) in _VARIANTS for text in labels))
        ):
            raise InputError(
                f"The rows hold {listing(map(quoted, column.texts))}, which cannot be added up. "
                f"Choose one, as in --where {quoted(f'{name}={column.texts[0]}')} (where=).",
                file=file,
                line=int(lines[np.argmax(column.codes != column.codes[0])]),
                column=name,
            )


def _is_statistic(text: str) -> bool:
    """Upper secondary is a class of people, and an upper bound is not."""
    return is_derived(re.sub(r"(?i)\b(upper|lower|population) (?!bound|limit)", "", text))


def added_up(table: PairTable, keep: Collection[str], parts: Collection[str]) -> PairTable:
    """Sum over all facets but ``keep``. ``parts`` are those that a total has shown to be parts."""
    summed = {name: column for name, column in table.facets.items() if name not in keep}
    if not summed:
        return table
    group, count = groups_of([table.origins, table.destinations, *table.facets.values()])
    if count < len(group):
        raise repeated_pair(table, group)
    for name, column in summed.items():
        labels = listing(map(quoted, column.texts), 3)
        if len(column.texts) < 2:
            continue
        if name in parts or kind_of(name, column):
            remark(f"The rows for {labels} under {quoted(name)} were added up.")
        else:
            warn(
                f"{table.file} repeats some pairs, which were added up since the values under "
                f"{quoted(name)} tell them apart: {labels}. If those are no classes of people, "
                f"choose one, as in --where {quoted(f'{name}={column.texts[0]}')} (where=)."
            )
    return table.summed_over(summed)


def repeated_pair(table: PairTable, keys: Integers) -> InputError:
    ordered = np.sort(keys)
    first, second = np.flatnonzero(keys == ordered[np.argmax(ordered[1:] == ordered[:-1])])[:2]
    return InputError(
        f"{table.origins[second]} to {table.destinations[second]} is also on line "
        f"{table.lines[first]}. Remove one, or add a column that tells them apart.",
        file=table.file,
        line=int(table.lines[second]),
        region=table.origins[second],
    )


def is_outside(name: str) -> bool:
    return says(name, "outside") or says(name, "unknown")
