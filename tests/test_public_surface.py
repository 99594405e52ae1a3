import ast
import re
from pathlib import Path

import pytest

from tests.public_surface import surface

HERE = Path(__file__).parent


def test_the_public_surface_is_the_pinned_one():
    """So that no name becomes public by accident."""
    assert surface() == (HERE / "public_surface.txt").read_text().splitlines()


def parameters(line):
    """Each one's position, if it has any, and its default, if it has any."""
    given = ast.parse(f"def f({re.sub(r'<[^>]*>', '...', line.partition('(')[2] or ')')}: pass")
    own = given.body[0].args
    defaults = [None] * (len(own.args) - len(own.defaults)) + own.defaults + own.kw_defaults
    places = [*range(len(own.args)), *[None] * len(own.kwonlyargs)]
    return {
        name.arg: (place, default and ast.unparse(default))
        for name, place, default in zip(own.args + own.kwonlyargs, places, defaults, strict=True)
    }


def still_serves(old, new):
    before, now = parameters(old), parameters(new)
    kept = all(
        name in now and place in (None, now[name][0]) and default in (None, now[name][1])
        for name, (place, default) in before.items()
    )
    optional = all(default for name, (_, default) in now.items() if name not in before)
    return kept and optional and ("(" in old) == ("(" in new)


def test_every_released_name_flag_and_parameter_is_still_offered():
    today = {line.partition("(")[0]: line for line in surface()}
    broken = [
        line
        for line in (HERE / "released" / "surface.txt").read_text().splitlines()
        if (name := line.partition("(")[0]) not in today or not still_serves(line, today[name])
    ]
    assert broken == []


@pytest.mark.parametrize(
    "new", ["f", "f(a, *, c=1)", "f(b, a, *, c=1)", "f(a, b, *, c=2)", "f(a, b, *, c=1, d)"]
)
def test_a_break_would_be_caught(new):
    assert not still_serves("f(a, b, *, c=1)", new)
    assert still_serves("f(a, b, *, c=1)", "f(a, b=0, *, d=0, c=1)")
