"""Read a cohort model, from counts of events or from assumed rates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from migcore.cohorts.model import CohortModel, as_read, first_year_of, with_assumptions
from migcore.inputs.ages import age_span
from migcore.inputs.labelled import Labelled
from migcore.inputs.sexes import our_sexes
from migcore.io.assembly.keyed_table import KeyedTable, read_keyed
from migcore.io.cells.names import Roster, same_region
from migcore.io.cells.sources import Source
from migcore.io.layouts.pairs import read_pairs
from migcore.io.options import Options
from migcore.io.readers import said_once
from migcore.runtime.arrays import Floats
from migcore.runtime.errors import InputError
from migcore.runtime.notices import remark, warn
from migcore.runtime.options import as_number
from migcore.runtime.wording import listing

_KEYS = ("year", "sex", "age", "region")
_EVENTS = ("births", "deaths", "immigrants", "emigrants")
_ASSUMED = ("mortality", "fertility", "emigration", "immigrants")


def read_cohort_model(
    flow_table: Source,
    region_table: Source,
    *,
    assumptions: Source | None = None,
    newborn: Source | None = None,
    year: int | str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> CohortModel:
    """Read long tables by sex and age. The period is as long as an age group is wide.

    The options after ``year`` are those of ``read_system``.

    Parameters
    ----------
    flow_table
        Origin, destination, sex, age, any year, and a figure: a count if the regions table has
        events, and else a probability. Counts with stayers are a census's, by the age at its date.
    region_table
        Region, sex, age, any year, and the population. With births and deaths, and any immigrants
        and emigrants, over the period from that year, the rates are estimated from them.
    assumptions
        Mortality, fertility, emigration and immigrants, by any of year, region, sex, and age at the
        end of the period. Each takes the place of what the counts would give.
    newborn
        ``mother_region``, ``child_region``, any year, and the ``share`` of the births.
    year
        Where the projection starts; by default the population's last. Rates pool the periods before
        it.
    """
    options = Options(sheet, encoding, decimal, columns, None, delimiter, None, where)
    return read_cohorts(flow_table, region_table, options, assumptions, newborn, year)


def read_cohorts(
    flow_table: Source,
    region_table: Source,
    options: Options,
    assumptions: Source | None,
    newborn: Source | None,
    year: int | str | None,
) -> CohortModel:
    with said_once() as notices:
        aside = for_other_tables(options)
        figures = dict.fromkeys(("population", *_EVENTS, *_ASSUMED))
        people = read_keyed(region_table, "the regions table", aside, _KEYS, list(figures))
        if lacking := [
            r for r in (*_KEYS[1:], "population") if r not in {*people.keys, *people.figures}
        ]:
            raise InputError(
                f"There is no column for {listing(lacking)}. Name it with --column "
                f"{lacking[0]}=NAME.",
                file=people.file,
            )
        roster = Roster(
            people.keys["region"].texts[k] for k in np.argsort(people.keys["region"].first_rows())
        )
        moves = _moves(flow_table, options).among(roster, people.file)
        assumed = placed = None
        if assumptions is not None:
            assumed = read_keyed(assumptions, "the assumptions", aside, _KEYS, _ASSUMED)
            assumed = assumed.among(roster, people.file)
        if newborn is not None:
            keys = "year", "mother_region", "child_region"
            placed = read_keyed(newborn, "the newborn", aside, keys, ["share"]).among(
                roster, people.file
            )
        start = _start(year, people, [assumed, moves])
        common = {"regions": roster.names, "period_length": _width(people)}
        given = {} if assumed is None else _rates(_from(assumed, start))
        if placed is not None:
            given["newborn"] = _from(placed, start).labelled("share")
        used = ("population", *(_EVENTS if "deaths" in people.figures else _ASSUMED))
        if spare := [name for name in people.figures if name not in used]:
            kind = "counts" if "deaths" in people.figures else "rates, as there are no deaths"
            warn(
                f"In {people.file}, no use was made of {listing(spare)}: the model is from {kind}."
            )
        with _naming([own.file for own in (people, moves, assumed, placed) if own]):
            if "deaths" in people.figures:
                model = with_assumptions(
                    as_read(_from_counts(people, moves, start, common), start, ()), given
                )
            else:
                model = _from_rates(people, moves, start, given, common)
    return as_read(model, start, notices)


def for_other_tables(options: Options) -> Options:
    """Each table has only some of the columns that were named."""
    return replace(options, sheet=None, delimiter=None, borrowed=tuple(options.columns or ()))


def _moves(source: Source, options: Options) -> KeyedTable:
    # The columns named, and those that where= chooses by, may be another table's.
    borrowed = tuple({"year", *(options.columns or ())} - {"origin", "destination", "count"})
    pairs = read_pairs(
        source,
        "the flows",
        replace(options, by_age=True, by_sex=True, listed=True, borrowed=borrowed),
    )
    keys = {role: pairs.facets[role] for role in _KEYS[:3] if role in pairs.facets}
    keys |= {"origin": pairs.origins, "destination": pairs.destinations}
    return KeyedTable(pairs.file, keys, {"moves": pairs.values}, pairs.lines).tidied()


def _start(
    year: int | str | None, people: KeyedTable, others: list[KeyedTable | None]
) -> float | None:
    if year is not None:
        return as_number(int(year) if str(year).isdecimal() else year, "year")
    if "year" in people.keys:
        return float(people.years().max())
    return next((float(own.years().min()) for own in others if own and "year" in own.keys), None)


def _width(people: KeyedTable) -> float:
    starts = sorted({span[0] for span in map(age_span, people.keys["age"].texts) if span})
    gaps, counts = np.unique(np.diff(starts), return_counts=True)
    return float(gaps[counts.argmax()]) if len(gaps) else 1.0


def _from(table: KeyedTable, start: float | None, *, only: bool = False) -> KeyedTable:
    """The rows of the first period, or from it on."""
    if "year" not in table.keys:
        return table
    years = table.years()
    start = years.min() if start is None else start
    if start not in years:
        known = listing((f"{own:g}" for own in np.unique(years)), 6)
        raise InputError(
            f"There is nothing for {start:g}, where the projection starts, only for {known}.",
            file=table.file,
        )
    return table.take(years == start).without("year") if only else table.take(years >= start)


def _of_mothers(table: KeyedTable, figure: str) -> Labelled:
    """Births stand on the mother's row, and may be blank at the ages that have none."""
    if "age" not in table.keys:
        raise InputError(
            f"The {figure} must go by the mother's age. A total over all ages cannot be used.",
            file=table.file,
        )
    values, ages, women = table.figures[figure], table.keys["age"], np.ones(len(table.lines), bool)
    if sexes := table.keys.get("sex"):
        women = sexes.spread(np.array(our_sexes(sexes.texts, table.file)) == "female")
    fertile = ages.spread([15 <= (age_span(text) or (0,))[0] < 45 for text in ages.texts])
    for row in np.flatnonzero(women & fertile & np.isnan(values))[:1]:
        raise InputError(
            f"There is no figure for {figure} at the age {ages[row]}. If there are none, write 0.",
            file=table.file,
            line=int(table.lines[row]),
        )
    table = replace(table, figures={figure: np.nan_to_num(values)})
    for row in np.flatnonzero(~women & (values > 0))[:1]:
        raise InputError(
            f"There is a figure for {figure} on a man's row. Put the births of both sexes on the "
            "mother's.",
            file=table.file,
            line=int(table.lines[row]),
        )
    return table.take(women).without("sex").labelled(figure)


def _rates(table: KeyedTable) -> dict[str, Any]:
    if "immigrants" in table.figures and not table.keys.keys() >= set(_KEYS[1:]):
        raise InputError(
            "Immigrants are a count, so they need columns for region, sex and age.", file=table.file
        )
    return {
        name: _of_mothers(table, name) if name == "fertility" else table.labelled(name)
        for name in _ASSUMED
        if name in table.figures
    }


def _from_rates(
    people: KeyedTable,
    moves: KeyedTable,
    start: float | None,
    given: dict[str, Any],
    common: dict[str, Any],
) -> CohortModel:
    people = _from(people, start, only=True)
    given = _rates(people) | given
    if lacking := [name for name in ("mortality", "fertility") if name not in given]:
        raise InputError(
            f"Nothing tells the {listing(lacking)}. Give births and deaths in the regions table, "
            "or rates in a table of assumptions (--assumptions).",
            file=people.file,
        )
    for row in np.flatnonzero(moves.figures["moves"] > 1)[:1]:
        raise InputError(
            f"The probability of moving is {moves.figures['moves'][row]:g}, but cannot be over 1. "
            "If these are counts, the regions table needs the births and deaths of the same "
            "periods.",
            file=moves.file,
            line=int(moves.lines[row]),
        )
    remark(f"{moves.file} was read as probabilities, by the age at the end of the period.")
    migration = _from(moves, start).labelled("moves")
    return CohortModel(people.labelled("population"), migration=migration, **given, **common)


def _from_counts(
    people: KeyedTable, moves: KeyedTable, start: float | None, common: dict[str, Any]
) -> CohortModel:
    if "births" not in people.figures:
        raise InputError("There is a column for deaths, but none for births.", file=people.file)
    events = people
    if "year" in people.keys and start is not None:
        years = people.years()
        _from(people, start)
        # With no earlier period, the rates are those of the first one itself.
        past = years < start if (years < start).any() else years == start
        events, people = people.take(past), people.take(years <= start)
        pooled = np.unique(years[past])
        until = pooled[-1] + common["period_length"]
        remark(f"The rates are those of the time from {pooled[0]:g} to {until:g}.")
        if "year" in moves.keys:
            moves = _in_periods(moves, pooled, common["period_length"])
    elif "year" in moves.keys:
        if len(moves.keys["year"].texts) > 1:
            warn(f"{people.file} has no years, so of {moves.file} only {start:g} was used.")
        moves = _from(moves, start, only=True)
    if moves.figures["moves"].max() < 1:
        raise InputError(
            "With births and deaths, the moves must be counts, and these are all under 1.",
            file=moves.file,
        )
    if is_census := _has_stayers(moves):
        remark(f"{moves.file} has stayers, so it was read as a census, by the age at its date.")
    else:
        warn(f"{moves.file} has no stayers, so its ages were taken to be those at the move.")
    others: dict[str, Any] = {
        name: events.labelled(name) for name in _EVENTS[1:] if name in events.figures
    }
    return CohortModel.from_counts(
        people.labelled("population"),
        births=_of_mothers(events, "births"),
        moves=moves.labelled("moves"),
        moves_by_cohort=is_census,
        **others,
        **common,
    )


def _in_periods(moves: KeyedTable, starts: Floats, length: float) -> KeyedTable:
    """The moves of these periods. Yearly ones are added up."""
    moves.labelled("moves")  # refuses a row that is given twice, before any are added
    years = moves.years()
    periods = years - (years - starts[0]) % length
    kept = np.isin(periods, starts)
    yearly = bool((years != periods)[kept].any())
    for year in np.setdiff1d(starts[:, None] + np.arange(length if yearly else 1), years)[:1]:
        raise InputError(
            f"There are no moves for {year:g}, which is in the time that the rates are from.",
            file=moves.file,
        )
    if yearly and _has_stayers(moves):
        raise InputError(
            f"A table with stayers must cover a period of {length:g} years, and not each year.",
            file=moves.file,
        )
    return moves.take(kept).dated(periods[kept]).added_up()


def _has_stayers(moves: KeyedTable) -> bool:
    counts = moves.figures["moves"]
    stayed = same_region(moves.keys["origin"], moves.keys["destination"])
    return bool(2 * counts[stayed].sum() > counts.sum())


@contextmanager
def _naming(files: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if error.file is None:
            error.args = (f"{error} The tables are {listing(files)}.",)
        raise


def read_totals(source: Source, options: Options, model: CohortModel) -> dict[str, Labelled]:
    """The keywords of ``project``: national totals by sex and age, or regional ones."""
    with said_once():
        table = read_keyed(source, "the totals", for_other_tables(options), _KEYS, ["population"])
        table = table.among(Roster(model.regions), "the regions table")
    if "year" in table.keys and (first := first_year_of(model)) is not None:
        since = table.years() - first
        if not (later := (since > 0) & (since % model.period_length == 0)).any():
            raise InputError(
                f"There are no totals for the periods after {first:g}.", file=table.file
            )
        table = table.take(later)
    if table.keys.keys() - {"year"} not in ({"region"}, {"sex", "age"}):
        raise InputError("Totals go by year, and by either region or sex and age.", file=table.file)
    return {
        "regional_totals" if "region" in table.keys else "national_totals": table.labelled(
            "population"
        )
    }
