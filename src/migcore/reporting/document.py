"""The report: every model on one system, in sentences and tables."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from migcore.balancing import completion
from migcore.cohorts.model import CohortModel
from migcore.core.age_system import AgeSystem
from migcore.core.facts import keep_notices, notices_of, outlines_of
from migcore.core.system import MigrationSystem
from migcore.display.rendering import as_text
from migcore.display.tables import Table
from migcore.io.output import as_json, whole_file
from migcore.reporting.focus import find_regions
from migcore.reporting.page import Key, Section, as_fragment, as_page
from migcore.reporting.pieces import main_piece
from migcore.reporting.plans import Parts, age_plan, cohort_plan, system_plan
from migcore.reporting.spread import Spread, usual_draws
from migcore.runtime.errors import InputError, LimitError, MigcoreError
from migcore.runtime.notices import collect_notices, warn
from migcore.runtime.options import as_count
from migcore.runtime.workers import count_workers

SUFFIXES = (".txt", ".json", ".html")
# Few enough to keep the terminal version to about two screens.
_TERMINAL_ROWS = 5


@dataclass(frozen=True, repr=False)
class Report:
    """What ``report`` found. Print it, or use ``to_dict`` or ``save``."""

    _sections: tuple[Section, ...]

    def __str__(self) -> str:
        blocks = []
        for number, section in enumerate(self._sections, 1):
            title = f"{number}. {section.title}"
            tables = (replace(table, most_rows=_TERMINAL_ROWS) for table in section.parts.values())
            blocks.append(f"{title}\n{'-' * len(title)}\n" + "\n\n".join(map(as_text, tables)))
        return "\n\n".join(blocks)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return as_fragment(self._sections, figures=False)

    def to_dict(self) -> dict[str, Any]:
        """Each part's sentences, notes and figures, for every region, as strict JSON holds them."""
        found: dict[str, Any] = {}
        for key, table in (part for section in self._sections for part in section.parts.items()):
            place = found
            for step in (key,) if isinstance(key, str) else key:
                place = place.setdefault(step, {})
            place |= {
                "summary": " ".join(table.sentences),
                **table.to_dict(),
                "notes": list(table.notes),
            }
        return found

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report as text, JSON or HTML, by the suffix: .txt, .json or .html."""
        suffix = report_suffix(path)
        if suffix == ".html":
            content = as_page(self._sections)
        else:
            content = as_json(self.to_dict()) if suffix == ".json" else str(self)
        with whole_file(path) as stream:
            stream.write(content + "\n")


def report_suffix(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError("A report is saved as .txt, .json or .html.", file=str(path), value=suffix)
    return suffix


def report(
    system: MigrationSystem | AgeSystem | CohortModel,
    *,
    periods: int = 50,
    focus: Iterable[object] | str | None = None,
    draws: int | None = None,
    seed: int = 0,
    boundaries: Any = None,
    complete: bool = True,
    workers: int | None = None,
    progress: bool = False,
) -> Report:
    """Say where the population is heading, how fast, and how much that depends on the model.

    A part that cannot be computed for this system is replaced by the reason.

    Parameters
    ----------
    periods
        How far ahead to compare the models.
    focus
        Regions that get a part of their own, by code or by name.
    draws
        How many tables to draw for the intervals. By default a number that follows from the size,
        if the system has standard errors, and else none.
    boundaries
        Areas for the map: a GeoJSON file or mapping, or anything with ``__geo_interface__``.
    complete
        Whether to fill in withheld flows first, if the system has their totals.

    Examples
    --------
    >>> found = mc.report(mc.datasets.load("belgium-1970")).to_dict()
    >>> round(found["stable_growth"]["growth_ratio"], 6)
    1.003007
    """
    periods, workers = as_count(periods, "periods"), count_workers(workers)
    if isinstance(system, AgeSystem | CohortModel) and (focus or draws or boundaries is not None):
        warn("A report by age has no focus, intervals or map.")
    if isinstance(system, CohortModel):
        plan = cohort_plan(system, periods, {"workers": workers, "progress": progress})
    elif isinstance(system, AgeSystem):
        plan = age_plan(system, periods, workers)
    elif isinstance(system, MigrationSystem):
        draws = usual_draws(system) if draws is None else as_count(draws, "draws")
        regions = find_regions(system, () if focus is None else focus)
        outlines = None if boundaries is None else outlines_of(system, boundaries)
        system = completed_quietly(system, workers) if complete else system
        seed = as_count(seed, "seed")
        spread = Spread(system, main_piece(system), periods, draws, seed, workers, progress)
        plan = system_plan(spread, regions, outlines)
    else:
        raise InputError(
            f"A report needs a system, as read_system gives, not {type(system).__name__}."
        )
    return assembled(plan)


def assembled(plan: dict[str, Parts]) -> Report:
    return Report(
        tuple(
            Section(title, {key: _attempt(key, part) for key, part in parts.items()})
            for title, parts in plan.items()
        )
    )


def completed_quietly(system: MigrationSystem, workers: int | None) -> MigrationSystem:
    """Its notices go with it, into the first part."""
    if system.withheld is None:
        return system
    try:
        with collect_notices():
            return completion.complete(system, workers=workers)
    except LimitError as error:
        published = copy.copy(system)
        keep_notices(published, [*notices_of(system), f"The table is as published. {error}"])
        return published


def _attempt(key: Key, part: Callable[[], Table]) -> Table:
    """The part with its warnings as notes, or the reason why there is none."""
    with collect_notices() as notices:
        try:
            table = part()
        except MigcoreError as error:
            subject = key if isinstance(key, str) else key[-1]
            reason = f"No {subject.replace('_', ' ')} can be given. {error}"
            return Table(sentences=[reason], facts={"unavailable": str(error)})
    return replace(table, title="", notes=[*table.notes, *notices])
