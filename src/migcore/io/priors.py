"""A table to balance, and its totals."""

from __future__ import annotations

from dataclasses import replace

from migcore.io.assembly.placing import place_pairs
from migcore.io.assembly.years import in_year
from migcore.io.cells.names import Roster
from migcore.io.cells.sources import Source
from migcore.io.layouts.pairs import read_pairs
from migcore.io.layouts.region_table import read_regions
from migcore.io.options import Options
from migcore.io.readers import said_once
from migcore.runtime.arrays import Floats, Matrix
from migcore.runtime.errors import InputError


def read_prior(
    prior_table: Source, totals_table: Source, options: Options
) -> tuple[Matrix, list[str], Floats, Floats]:
    """The prior with its diagonal, the regions in the order of the totals, outflows and inflows."""
    with said_once():
        pairs = in_year(read_pairs(prior_table, "the prior", options, rectangular=True), None)
        totals = read_regions(totals_table, replace(options, sheet=None), "the totals")
        regions = totals.names()
        if not {"outflow", "inflow"} <= set(totals.figures) or len(regions) < len(totals.lines):
            raise InputError(
                "The totals need the columns region, outflow and inflow, and one row a region.",
                file=totals.file,
            )
        prior = place_pairs(pairs, Roster(regions), totals.file, drop_unknown=None).matrix()
    return prior, regions, totals.figures["outflow"], totals.figures["inflow"]
