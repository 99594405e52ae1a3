"""List the public names and their signatures: python -m tests.public_surface."""

import dataclasses
import inspect

import migcore
from migcore.cli.entry import _parser
from migcore.display.result import Result
from migcore.linear.stable_growth import GrowthClass
from migcore.linear.stages import Stage
from migcore.nonlinear.basins import Basin
from migcore.nonlinear.candidates import Candidate
from migcore.reporting.document import Report
from migcore.stochastic.stationary_states import StationaryState

# Users get these from calls, and never build them.
ITEMS = [Basin, Candidate, GrowthClass, Report, Stage, StationaryState]


def surface():
    lines = []
    for module in (migcore, migcore.datasets, migcore.plot):
        for name in module.__all__:
            value = getattr(module, name)
            built = inspect.isfunction(value) or "__init__" in getattr(value, "__dict__", ())
            built = built and value is not migcore.Projection
            lines.append(f"{module.__name__}.{name}{signature(value) if built else ''}")
    public = (getattr(migcore, name) for name in migcore.__all__)
    classes = [c for c in public if inspect.isclass(c) and not issubclass(c, Exception)]
    for owner in {*classes, *ITEMS, *descendants(Result)}:
        fields = (
            [f.name for f in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
        )
        for name in {*fields, *dir(owner)}:
            if not name.startswith("_"):
                member = getattr(owner, name, None)
                lines.append(
                    f"{owner.__name__}.{name}{signature(member) if callable(member) else ''}"
                )
    return sorted({*lines, *flags(_parser())})


def descendants(base):
    return [found for child in base.__subclasses__() for found in (child, *descendants(child))]


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def flags(parser):
    for action in parser._actions:
        yield from (f"{parser.prog} {flag}" for flag in action.option_strings if flag != "-h")
        if isinstance(action.choices, dict) and not action.option_strings:
            for command in action.choices.values():
                yield from flags(command)


if __name__ == "__main__":
    print("\n".join(surface()))
