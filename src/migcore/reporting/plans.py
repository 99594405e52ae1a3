"""What a report holds, and in what order."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TypeAlias

from migcore.ages.model import AgeModel
from migcore.core.age_system import AgeSystem
from migcore.core.facts import full_names, has_places
from migcore.core.system import MigrationSystem
from migcore.display.result import table_of
from migcore.display.tables import Table
from migcore.inputs.labels import Names
from migcore.linear.model import LinearModel
from migcore.reporting import by_age, long_run
from migcore.reporting.approach import describe_approach
from migcore.reporting.distance import describe_distance
from migcore.reporting.horizon import compare_projections
from migcore.reporting.overview import describe_system
from migcore.reporting.pieces import describe_main_piece, main_piece

#: A part's key in ``to_dict``, and how to make it. Any may fail, and the rest still come.
Parts: TypeAlias = dict[str, Callable[[], Table]]

_CAVEAT = Table(
    sentences=[
        "These figures are the consequences of holding today's behaviour fixed, not forecasts.",
        "The linear model keeps the share of each region's people who go to each destination.",
        "The nonlinear model keeps the share who leave, and lets growing regions draw more.",
        "Where the models agree, a result follows from the table; where they differ, it rests on "
        "an assumption.",
    ]
)


_AGE_CAVEAT = Table(
    sentences=[
        "These figures are the consequences of holding today's behaviour fixed, not forecasts.",
        "The model keeps the rates of birth, death and migration at each age in each region, and "
        "nobody enters or leaves the country.",
    ]
)


def system_plan(
    system: MigrationSystem, periods: int, workers: int, progress: bool
) -> dict[str, Parts]:
    main = main_piece(system)
    plan: dict[str, Parts] = {
        "What was read": {"system": lambda: describe_system(system)},
        "Where the population goes": {
            "projection": lambda: compare_projections(system, periods, workers, progress)
        },
        "The long run": {
            **({} if main is system else {"main_piece": lambda: describe_main_piece(system, main)}),
            **_linear_long_run(
                cache(lambda: LinearModel.from_system(main)), full_names(main), workers
            ),
            "nonlinear_long_run": lambda: long_run.describe_long_run(main, workers, progress),
            "equilibria": lambda: long_run.describe_equilibria(main, workers, progress),
            "migratory_stress": lambda: long_run.describe_stress(main),
        },
    }
    if has_places(system):
        plan["What distance does"] = {"gravity_fit": lambda: describe_distance(system, workers)}
    return plan | {"How to read this": {"caveat": lambda: _CAVEAT}}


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


def _linear_long_run(
    model: Callable[[], LinearModel | AgeModel], labels: Names, workers: int
) -> Parts:
    stable = cache(lambda: long_run.quiet_stable_growth(model(), workers))
    return {
        "stable_growth": lambda: long_run.describe_stable_growth(stable(), labels),
        "approach": lambda: describe_approach(model(), stable().shares, labels, workers),
    }
