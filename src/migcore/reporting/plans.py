"""What a report holds, and in what order."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeAlias

from migcore.ages.model import AgeModel
from migcore.cohorts.model import CohortModel
from migcore.core.age_system import AgeSystem
from migcore.core.facts import closed, full_names, has_places
from migcore.display.result import table_of
from migcore.display.tables import Table
from migcore.inputs.boundaries import Outlines
from migcore.inputs.labels import Names
from migcore.linear.model import LinearModel
from migcore.reporting import by_age, cohorts, long_run
from migcore.reporting.approach import describe_approach
from migcore.reporting.distance import describe_distance
from migcore.reporting.focus import describe_moves, describe_path
from migcore.reporting.horizon import compare_projections, project_each
from migcore.reporting.overview import describe_system
from migcore.reporting.page import Key
from migcore.reporting.pieces import describe_main_piece
from migcore.reporting.spread import Spread, describe_spread
from migcore.uncertainty.outcomes import Ensemble

#: A part's key in ``to_dict``, and how to make it. Any may fail, and the rest still come.
Parts: TypeAlias = dict[Key, Callable[[], Table]]

_CAVEAT = [
    "These figures are the consequences of holding today's behaviour fixed, not forecasts.",
    "The linear model keeps the share of each region's people who go to each destination.",
    "The nonlinear model keeps the share who leave, and lets growing regions draw more.",
    "Where the models agree, a result follows from the table; where they differ, it rests on "
    "an assumption.",
]
_UNSTATED_ERROR = "The figures also have an error of their own, which the table does not state."
_OPEN = "Net immigration is in the projections; the long run is that of the closed system."
_ABROAD = "Migration from and to other countries is left out."


_AGE_CAVEAT = Table(
    sentences=[
        _CAVEAT[0],
        "The model keeps the rates of birth, death and migration at each age in each region, and "
        "nobody enters or leaves the country.",
    ],
    findings=_CAVEAT[:1],
)


def system_plan(spread: Spread, focus: list[int], outlines: Outlines | None) -> dict[str, Parts]:
    system, main, workers, progress = spread.system, spread.main, spread.workers, spread.progress
    outlook = cache(partial(project_each, system, spread.periods, workers, progress))
    plan: dict[str, Parts] = {
        "What was read": {"system": lambda: describe_system(system)},
        "Where the population goes": {
            "projection": lambda: compare_projections(outlook(), spread, outlines),
            **({"uncertainty": lambda: describe_spread(spread)} if spread.draws else {}),
        },
    }

    def path_of(region: int) -> Table:
        return describe_path(region, outlook(), spread)

    for region in focus:
        plan[f"A closer look at {full_names(system)[region]}"] = {
            ("focus", system.regions[region], "path"): partial(path_of, region),
            ("focus", system.regions[region], "moves"): partial(describe_moves, region, system),
        }
    linear = cache(lambda: LinearModel.from_system(closed(main)))
    plan["The long run"] = {
        **({} if main is system else {"main_piece": lambda: describe_main_piece(system, main)}),
        **_linear_long_run(linear, full_names(main), workers, lambda: spread.stable),
        "nonlinear_long_run": lambda: long_run.describe_long_run(spread),
        "equilibria": lambda: long_run.describe_equilibria(main, workers, progress),
        "migratory_stress": lambda: long_run.describe_stress(main),
    }
    if has_places(system):
        plan["What distance does"] = {"gravity_fit": lambda: describe_distance(system, workers)}
    more = [
        _UNSTATED_ERROR * (system.standard_errors is None),
        _OPEN if system.net_immigration.any() else _ABROAD,
    ]
    more = list(filter(None, more))
    caveat = Table(sentences=[*_CAVEAT, *more], findings=[_CAVEAT[0], *more])
    return plan | {"How to read this": {"caveat": lambda: caveat}}


def age_plan(system: AgeSystem, periods: int, workers: int) -> dict[str, Parts]:
    model = cache(lambda: AgeModel.from_system(system))
    return {
        "What was read": {
            "system": lambda: table_of(system),
            "life_table": lambda: table_of(model().life_table),
        },
        "Where the population goes": {
            "projection": lambda: by_age.describe_age_projection(model(), periods, workers)
        },
        "The long run": {
            **_linear_long_run(model, system.regions, workers),
            "stages": lambda: by_age.describe_stages(model()),
        },
        "How to read this": {"caveat": lambda: _AGE_CAVEAT},
    }


def cohort_plan(model: CohortModel, periods: int, options: dict[str, Any]) -> dict[str, Parts]:
    """``options`` are keywords of the model's ``project``."""
    path = cache(partial(cohorts.path_of, model, periods, options))
    return {
        "What was read": {"system": lambda: cohorts.describe_model(model)},
        "Where the population goes": {
            "projection": lambda: cohorts.describe_totals(path()),
            "components": lambda: cohorts.describe_components(path()),
        },
        "How it ages": {"ages": lambda: cohorts.describe_ages(path())},
        "How much depends on the migration model": {
            "models": lambda: cohorts.describe_models(model, path(), options)
        },
        "How to read this": {"caveat": lambda: cohorts.CAVEAT},
    }


def _linear_long_run(
    model: Callable[[], LinearModel | AgeModel],
    labels: Names,
    workers: int,
    draws: Callable[[], Ensemble | None] = lambda: None,
) -> Parts:
    stable = cache(lambda: long_run.quiet_stable_growth(model(), workers))
    return {
        "stable_growth": lambda: long_run.describe_stable_growth(stable(), labels, draws()),
        "approach": lambda: describe_approach(model(), stable().shares, labels, workers),
    }
