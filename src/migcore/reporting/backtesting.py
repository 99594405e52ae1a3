"""Which model has best predicted this system's own past?"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from migcore.core.facts import known_population
from migcore.core.panel import as_panel
from migcore.core.system import MigrationSystem
from migcore.display.result import Result
from migcore.display.tables import Column, Table
from migcore.reporting.models import MODELS
from migcore.runtime import arrays
from migcore.runtime.arrays import Floats, Matrix
from migcore.runtime.errors import InputError, MigcoreError
from migcore.runtime.notices import collect_notices, warn
from migcore.runtime.options import as_choice, as_count, as_number
from migcore.runtime.progress import progress_bar
from migcore.runtime.wording import counted, listing
from migcore.uncertainty.pooling import pool

_POOLED_YEARS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """Each model's errors, by its name; lower is better.

    Attributes
    ----------
    yearly_flow_error
        ``sum |expected - observed| / sum observed``, for each of the ``years`` predicted.
    yearly_net_rate_error
        The mean over regions of the absolute error in the net migration rate.
    unavailable
        The models that could not be scored, each with the reason.
    """

    yearly_flow_error: dict[str, Floats]
    yearly_net_rate_error: dict[str, Floats]
    years: tuple[Any, ...]
    horizon: int
    unavailable: dict[str, str]

    @property
    def flow_error(self) -> dict[str, float]:
        return {name: float(errors.mean()) for name, errors in self.yearly_flow_error.items()}

    @property
    def net_rate_error(self) -> dict[str, float]:
        return {name: float(errors.mean()) for name, errors in self.yearly_net_rate_error.items()}

    def _verdict(self) -> list[str]:
        scores = self.flow_error
        best, *others = sorted(scores, key=scores.__getitem__)
        sentences = [f"The {best} model has the least error in the flows, {scores[best]:.1%}."]
        if len(self.years) < 2:
            return [*sentences, "One pair of years cannot show whether that is chance."]
        spread = float(self.yearly_flow_error[best].std(ddof=1))
        groups = [[best]]
        for name in others:
            if scores[name] - scores[groups[-1][0]] < spread:
                groups[-1].append(name)
            else:
                groups.append([name])
        return sentences + [
            f"The gaps among {listing(group, 9)} are small beside the spread between years "
            f"({100 * spread:.2g} points), so these data do not tell them apart."
            for group in groups
            if len(group) > 1
        ]

    def _table(self) -> Table:
        names, six = list(self.yearly_flow_error), "{:.6f}".format
        yearly = np.array(list(self.yearly_flow_error.values()))
        pairs = counted(len(self.years), "pair")
        figures = ("flow_error", "net_rate_error", "yearly_flow_error", "yearly_net_rate_error")
        return Table(
            title=f"Backtest {counted(self.horizon, 'year')} ahead, on {pairs} of years",
            sentences=self._verdict(),
            columns=[
                Column("models", "Model", names),
                Column("mean_flow_error", "Flow error", yearly.mean(axis=1), six),
                Column(None, "Best year", yearly.min(axis=1), six),
                Column(None, "Worst year", yearly.max(axis=1), six),
                Column(
                    "mean_net_rate_error", "Net rate error", list(self.net_rate_error.values()), six
                ),
            ],
            facts={
                name: getattr(self, name) for name in ("horizon", "years", *figures, "unavailable")
            },
            notes=[f"No score for {name}. {why}" for name, why in self.unavailable.items()],
        )


def backtest(
    panel: Mapping[Any, MigrationSystem],
    *,
    horizon: int = 1,
    models: Iterable[str] | None = None,
    progress: bool = False,
) -> Backtest:
    """Build each model on one year, and score its flows at a later year's observed populations.

    Parameters
    ----------
    horizon
        The years between the two.
    models
        Names as for ``migcore project --model``, and ``"constant"``, which repeats the earlier
        flows unchanged, and ``"pooled"``, the linear model on up to three years that end with the
        earlier one. By default all; Alonso's needs distances, to fit its elasticities.

    Examples
    --------
    >>> us = mc.datasets.load("us-1970")
    >>> same = {"regions": us.regions, "period_length": 5}
    >>> doubled = mc.MigrationSystem(2 * us.flows, 2 * us.population, **same)
    >>> scores = mc.backtest({1970: us, 1975: doubled}, horizon=5).flow_error
    >>> round(scores["constant"], 6), round(scores["linear"], 6)
    (0.5, 0.0)
    """
    horizon, choices = as_count(horizon, "horizon", least=1), ("constant", *MODELS, "pooled")
    names = choices if models is None else [as_choice(name, "A model", choices) for name in models]
    years, systems = as_panel(panel)
    by_year = {as_number(y, "A year of the panel"): s for y, s in zip(years, systems, strict=True)}
    later = tuple(year for year in years if year - horizon in by_year)
    if not later:
        raise InputError(
            f"No two years of the panel are {horizon} apart: {listing(map(str, years), 12)}.",
            value=horizon,
        )
    for year in later:
        known_population(by_year[year])
        if not by_year[year].flows.sum():
            raise InputError(f"There are no moves in {year}, so no error can be a share of them.")

    scores, unavailable = {}, {}
    with progress_bar(progress, "Backtest", len(names), "models") as report:
        for done, name in enumerate(names):
            with collect_notices() as notices:
                try:
                    scores[name] = np.array(
                        [_score(_predictor(name, by_year, y - horizon), by_year[y]) for y in later]
                    )
                except MigcoreError as error:
                    unavailable[name] = str(error)
            if notices and name in scores:
                warn(
                    f"The {name} model gave {counted(len(notices), 'warning')}, first: {notices[0]}"
                )
            report(done + 1)
    if not scores:
        raise InputError(f"No model can be scored. {' '.join(unavailable.values())}")
    flows, rates = ({name: found[:, k] for name, found in scores.items()} for k in (0, 1))
    return Backtest(flows, rates, later, horizon, unavailable)


def _predictor(
    name: str, by_year: dict[float, MigrationSystem], year: float
) -> Callable[[Floats], Matrix]:
    if name == "constant":
        return lambda _: by_year[year].flows
    if name == "pooled":
        recent = [earlier for earlier in by_year if earlier <= year][-_POOLED_YEARS:]
        return MODELS["linear"](pool({own: by_year[own] for own in recent})).expected_flows
    return MODELS[name](by_year[year]).expected_flows


def _score(predict: Callable[[Floats], Matrix], later: MigrationSystem) -> tuple[float, float]:
    population = known_population(later)
    miss = predict(population) - later.flows
    net = (arrays.column_sums(miss) - arrays.row_sums(miss))[population > 0]
    return float(abs(miss).sum() / later.flows.sum()), float(
        np.abs(net / population[population > 0]).mean()
    )
