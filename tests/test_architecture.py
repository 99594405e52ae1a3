"""Imports point one way: from the command line down to the kernels."""

import ast
from pathlib import Path

import migcore

LAYERS = [
    {"__main__"},
    {"cli"},
    {"__init__"},
    {"reporting"},
    {"plot"},
    {"linear", "nonlinear", "interaction", "stochastic", "io", "datasets"},
    {"core"},
    {"_kernels"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
PACKAGE = Path(migcore.__file__).parent


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, part, *_ = f"{prefix}{alias.name}.__init__".split(".")
                if package == "migcore":
                    yield part


def test_each_part_imports_only_itself_and_lower_layers():
    imports = {
        (path.relative_to(PACKAGE).parts[0].removesuffix(".py"), part)
        for path in PACKAGE.rglob("*.py")
        for part in imported_parts(path)
    }
    assert ("linear", "core") in imports
    assert not [
        (user, used) for user, used in imports if user != used and DEPTH[user] >= DEPTH[used]
    ]
