"""Whatever takes something by region reads it by its labels, in any order and any form."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import migcore as mc
from tests.inputs.forms import FORMS, Tagged

pytestmark = pytest.mark.filterwarnings("ignore::migcore.MigcoreWarning")

AGES, YEARS = ("0-4", "5-9", "10+"), (2001, 2002, 2003, 2004)
# The parameters that hold nothing by region, or only names.
NOT_BY_REGION = """afterwards alpha ax beta boundaries draws focus function level
columns complete constrained constraint count decay
decimal delimiter diagonal distance_coefficient drop_unknown encoding every executor horizon kind
max_iterations max_periods method models modes mu name nu order orientation parameter path
period_length periods progress rescale runs samples seed shares sheet size sparse time time_limit
times tolerance where workers year file line column value error iterate needed limit period rows
attraction moves_by_cohort sex_ratio national_totals schedule
message region regions system panel projection projections spectrum distribution found"""
# Readers match rows by name, and have their own tests of any order.
READ_FROM_FILES = {"flow_table", "region_table", "distance_table", "inflow_table", "assumptions"}
# These go by age or by any axes, and their labels are tested beside them.
TESTED_ELSEWHERE = {
    ("balance", "margins"),
    ("read_cohort_model", "newborn"),
    ("ScheduleFit.rates", "ages"),
}
TESTED_ELSEWHERE |= {("fit_schedule", key) for key in ("moves", "exposure", "ages")}


def entries(names):
    """For each public call: a function of its inputs to some figures, and those inputs."""
    random, size = np.random.default_rng(0), len(names)

    def tagged(low, high, **axes):
        return Tagged(random.uniform(low, high, [len(own) for own in axes.values()]), axes)

    def vector(low, high):
        return tagged(low, high, region=names)

    def pairs(low, high):
        return tagged(low, high, origin=names, destination=names)

    def growth():
        table = random.uniform(0.01, 0.05, (size, size)) + np.eye(size)
        return Tagged(table / table.sum(axis=0), {"destination": names, "origin": names})

    def by_age(low, high):
        return tagged(low, high, age=AGES, region=names)

    def numbers(found):
        return np.concatenate([np.ravel(part) for part in found])

    def projected(kind, **fixed):
        return lambda **inputs: kind(**inputs, **fixed, regions=names).project(2).population

    people, rate, few = (
        vector(900, 2000),
        vector(0, 0.02),
        Tagged(np.arange(size), {"region": names}),
    )
    groups = Tagged(np.array(["x", "y", "y", "x"], dtype=object), {"region": names})
    flows, symmetric = pairs(5, 40), pairs(0.1, 0.2)
    symmetric.values[:] += symmetric.values.T
    system = mc.MigrationSystem(flows.values, people.values, regions=names)
    elasticities = {"alpha": 0.9, "beta": 0.2, "nu": 0.8, "mu": 0.9}
    vital = {"population": by_age(900, 999), "births": by_age(5, 9), "deaths": by_age(20, 40)}
    moves = tagged(1, 9, age=AGES, origin=names, destination=names)
    plain = {key: table.values for key, table in vital.items()}
    models = {
        "LinearModel": mc.LinearModel.from_system(system),
        "NonlinearModel": mc.NonlinearModel.from_system(system),
        "VolterraModel": mc.VolterraModel.from_system(system),
        "InmigrationModel": mc.InmigrationModel.from_system(system),
        "AlonsoModel": mc.AlonsoModel.from_system(system, **elasticities),
        "WeidlichHaagModel": mc.WeidlichHaagModel.from_system(system),
        "CausativeModel": mc.CausativeModel(*[growth().values] * 2, people.values, regions=names),
        "ChangingRatesModel": mc.ChangingRatesModel.from_panel({1: system, 2: system}),
        "AgeModel": mc.AgeModel.from_system(
            mc.AgeSystem(moves.values, **plain, kind="moves", regions=names)
        ),
    }
    alonso = models["AlonsoModel"]
    chance = mc.WeidlichHaagModel(1.0, 10 * rate.values, few.values, regions=names)
    trend = mc.fit_trends(
        {y: mc.MigrationSystem(pairs(5, 40).values, people.values, regions=names) for y in YEARS}
    )

    def of_system(**inputs):
        built = mc.MigrationSystem(
            **inputs
            | {
                "attributes": {"a": inputs["attributes"]},
                "withheld": {"inflow": inputs["withheld"]},
            },
            regions=names,
        )
        kinds = [text == "x" for text in built.attributes["a"]]
        figures = built.flows, built.population, built.natural_increase, built.distances
        figures += built.standard_errors, built.net_immigration
        return numbers([*figures, built.coordinates, built.withheld["inflow"], kinds])

    def balanced(**inputs):
        table = mc.balance(**inputs, rescale="rows").to_pandas()
        return table.rename(index=str, columns=str).loc[list(names), list(names)].to_numpy()

    def of_ages(**inputs):
        built = mc.AgeSystem(**inputs, kind="moves", regions=names)
        return numbers([built.flows, built.population, built.births, built.deaths])

    basic = {"population": people, "natural_increase": rate}
    found = {
        "MigrationSystem": (
            of_system,
            basic
            | {"flows": flows, "distances": pairs(1, 99), "attributes": groups, "withheld": rate}
            | {"standard_errors": pairs(1, 5), "net_immigration": vector(-9, 9)}
            | {"coordinates": tagged(0, 50, region=names, axis=("latitude", "longitude"))},
        ),
        "MigrationSystem.aggregate": (
            lambda groups: system.aggregate(groups).flows,
            {"groups": groups},
        ),
        "compare_aggregation": (
            lambda groups: mc.compare_aggregation(system, groups, periods=2).after["linear"],
            {"groups": groups},
        ),
        "AgeSystem": (of_ages, vital | {"flows": moves}),
        "AgeModel": (
            projected(mc.AgeModel, period_length=5),
            {
                "growth_matrix": tagged(0, 0.2, to_age=AGES, to=names, from_age=AGES, origin=names),
                "population": vital["population"],
            },
        ),
        "LinearModel": (
            projected(mc.LinearModel),
            {"growth_matrix": growth(), "population": people},
        ),
        "NonlinearModel": (
            projected(mc.NonlinearModel),
            basic | {"affinity": flows, "retention": vector(0.8, 0.9)},
        ),
        "VolterraModel": (projected(mc.VolterraModel), basic | {"affinity": pairs(0, 1e-5)}),
        "InmigrationModel": (
            projected(mc.InmigrationModel),
            basic | {"in_rates": pairs(0.01, 0.02), "retention": vector(0.95, 0.96)},
        ),
        "AlonsoModel": (
            projected(mc.AlonsoModel, **elasticities),
            basic
            | {"ease": pairs(1e-3, 2e-3), "push": vector(9, 30), "pull": vector(9, 30)}
            | {"capacity": vector(3e3, 9e3)},
        ),
        "AlonsoModel.from_system": (
            lambda **inputs: (
                mc.AlonsoModel.from_system(system, **elasticities, **inputs).project(2).population
            ),
            {"natural_increase": rate, "capacity": vector(3e3, 9e3)},
        ),
        "AlonsoModel.project by scenario": (
            lambda **inputs: alonso.project(3, **inputs).population,
            {"push_scale": vector(1, 2), "pull_scale": tagged(1, 2, region=names, year=YEARS[:3])},
        ),
        "AlonsoModel.equilibrium": (
            lambda start: alonso.equilibrium(start=start).population,
            {"start": people},
        ),
        "NonlinearModel.long_run": (
            lambda start: models["NonlinearModel"].long_run(start=start, max_periods=3).shares,
            {"start": people},
        ),
        "CausativeModel": (
            projected(mc.CausativeModel),
            {"first": growth(), "second": growth(), "population": people},
        ),
        "ChangingRatesModel": (
            lambda growth_matrices, population: projected(mc.ChangingRatesModel)(
                growth_matrices=[growth_matrices] * 2, population=population
            ),
            {"growth_matrices": growth(), "population": people},
        ),
        "ChangingRatesModel.from_generations": (
            lambda life_expectancies, net_reproductions, population: (
                mc.ChangingRatesModel.from_generations(
                    [life_expectancies] * 3, [net_reproductions] * 2, population, regions=names
                ).growth_matrices[0]
                @ mc.LinearModel(np.eye(size), population, regions=names).population
            ),
            {
                "life_expectancies": pairs(1, 30),
                "net_reproductions": pairs(0, 1),
                "population": people,
            },
        ),
        "WeidlichHaagModel": (
            lambda drift, **inputs: projected(mc.WeidlichHaagModel)(
                drift={"preference": drift}, **inputs
            ),
            basic
            | {"mobility": symmetric, "preference": vector(0, 1), "drift": vector(0, 0.1)}
            | {"cooperation": vector(0, 1e-4), "saturation": vector(-1e-8, 0)},
        ),
        "WeidlichHaagModel.from_system": (
            lambda **inputs: mc.WeidlichHaagModel.from_system(system, **inputs).preference,
            {"cooperation": vector(0, 1e-4), "saturation": vector(-1e-8, 0)},
        ),
        "WeidlichHaagModel.distribution": (
            lambda start: chance.distribution(0.1, start=start).mean,
            {"start": few},
        ),
        "WeidlichHaagModel.simulate": (
            lambda start: chance.simulate(1, runs=1, seed=1, start=start).mean,
            {"start": few},
        ),
        **{
            f"{kind}Distribution.probability_of": (result.probability_of, {"configuration": few})
            for kind, result in (
                ("", chance.distribution(1)),
                ("Transient", chance.distribution(2)),
                ("Stationary", chance.stationary_distribution()),
            )
        },
        "TrendFit.explain": (
            lambda factors: trend.explain({"jobs": factors}).coefficients["jobs"],
            {"factors": tagged(0, 1, year=YEARS, region=names)},
        ),
        "balance": (
            balanced,
            {
                "prior": tagged(1, 9, row=names, column=names),
                "row_totals": people,
                "column_totals": vector(5, 9),
            },
        ),
    }

    def cells(low, high, **last):
        return tagged(low, high, sex=("female", "male"), age=AGES, **last or {"region": names})

    def shares(table):
        return Tagged(table.values / table.values.sum(axis=1, keepdims=True), table.axes)

    cohorts, five = cells(900, 999), {"period_length": 5, "regions": names}
    common = {"population": cohorts, "immigrants": cells(0, 9), "newborn": shares(pairs(1, 2))}
    rates = {"mortality": cells(0, 0.1), "fertility": by_age(0, 0.1), "emigration": cells(0, 0.1)}
    elsewhere = shares(Tagged(flows.values * (1 - np.eye(size)), flows.axes))
    by_five = mc.MigrationSystem(flows.values, people.values, **five)
    models["CohortModel"] = mc.CohortModel.from_system(
        by_five, cohorts.values, mortality=0.1, fertility=0.1
    )

    def by_cohort(build, *first, **fixed):
        return lambda **inputs: build(*first, **inputs, **fixed).project(2).by_sex_and_age

    found |= {
        "CohortModel": (
            by_cohort(mc.CohortModel, **five),
            common | rates | {"leaving": cells(0, 0.1), "destinations": elsewhere},
        ),
        "CohortModel in full": (
            by_cohort(mc.CohortModel, **five),
            common | rates | {"migration": cells(0, 0.1, origin=names, destination=names)},
        ),
        "CohortModel.from_counts": (
            by_cohort(mc.CohortModel.from_counts, **five),
            common
            | {"births": by_age(50, 90), "deaths": cells(0, 9), "emigrants": cells(0, 9)}
            | {"moves": cells(0, 9, origin=names, destination=names)},
        ),
        "CohortModel.from_system": (by_cohort(mc.CohortModel.from_system, by_five), common | rates),
        "CohortModel.project to totals": (
            lambda **inputs: models["CohortModel"].project(2, **inputs).by_sex_and_age,
            {"regional_totals": tagged(5e3, 6e3, period=(1, 2), region=names)},
        ),
    }
    starts = {"AgeModel": vital["population"], "CohortModel": cells(900, 999)}
    for name, model in models.items():
        start = starts.get(name) or vector(1400, 1500)
        found[f"{name}.project"] = (
            lambda start, model=model: model.project(2, start=start).population,
            {"start": start},
        )
        found[f"{name}.expected_flows"] = (model.expected_flows, {"population": start})
    return found


NAMED = entries(("North", "East", "South", "West"))
NUMBERED = entries(("2", "0", "3", "1"))


@pytest.mark.parametrize("name", NAMED)
@settings(max_examples=4)
@given(seed=st.integers(0, 10**6), numbered=st.booleans())
def test_the_order_of_labels_and_axes_never_changes_a_result(name, seed, numbered):
    call, inputs = (NUMBERED if numbered else NAMED)[name]
    random, plain = np.random.default_rng(seed), {k: v.values for k, v in inputs.items()}
    # These have no meaning without labels, or a different one.
    for key in {"groups", "prior", "pull_scale"} & set(inputs):
        plain[key] = FORMS["nested mapping"](*inputs[key].shuffled(np.random.default_rng(0)))
    if name == "AgeModel":
        plain["growth_matrix"] = plain["growth_matrix"].reshape(12, 12)
    if name == "balance":
        regions = inputs["row_totals"].axes["region"]
        plain |= {
            key: dict(zip(regions, plain[key], strict=True)) for key in plain if key != "prior"
        }
    expected, refused = call(**plain), []
    for form, convert in FORMS.items():
        try:
            found = call(**{key: convert(*given.shuffled(random)) for key, given in inputs.items()})
        except mc.InputError as error:
            refused.append((form, str(error)))
        else:
            np.testing.assert_allclose(found, expected, rtol=1e-7, err_msg=form)
    assert not refused


def test_every_public_parameter_is_covered_or_known_to_hold_nothing_by_region():
    covered = {(n.split()[0], key) for n, (_, inputs) in NAMED.items() for key in inputs}
    exempt = {*NOT_BY_REGION.split(), *READ_FROM_FILES}
    surface = (Path(__file__).parents[1] / "public_surface.txt").read_text()
    taken = {
        (call.removeprefix("migcore."), parameter)
        for call, signature in re.findall(r"^(\S+?)\((.*)\)$", surface, re.M)
        for parameter in re.findall(r"(?:^|, )([a-z_]+)", signature)
        if parameter not in exempt and not call.endswith((".index", ".of"))  # of results
    }
    # Here the word picks a way to get the affinities.
    assert taken - covered - TESTED_ELSEWHERE == {("NonlinearModel.from_system", "affinity")}
