"""The layout's rules: imports point one way, never in a circle, and private stays private."""

import ast
import graphlib
from collections import Counter, defaultdict
from pathlib import Path

import pytest

import migcore

FAMILIES = {"linear", "nonlinear", "interaction", "stochastic", "cohorts", "uncertainty"}
LAYERS = [
    {"__main__"},
    {"cli"},
    {"__init__"},
    {"reporting"},
    {"plot", "io", "datasets"},
    {"ages", "changing", *FAMILIES},
    {"balancing"},
    {"core"},
    {"inputs", "display"},
    {"runtime"},
    {"_kernels"},
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}
BUILDS_ON = {("ages", "linear"), ("changing", "linear"), ("changing", "ages")}
STAGES = ["io.cells", "io.layouts", "io.assembly"]
PACKAGE = Path(migcore.__file__).parent
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in PACKAGE.rglob("*.py")
}


def imports(trees):
    """Each module's imports from the package, those in functions and for typing included."""

    def module(name):
        path = name.removeprefix("migcore").lstrip(".")
        found = (m for m in (path, f"{path}.__init__".lstrip(".")) if m in {*trees, "_kernels"})
        return next(found, None) or module(name.rpartition(".")[0])

    graph = {name: set() for name in trees}
    for name, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{name} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                paths = (prefix + alias.name for alias in node.names)
                graph[name] |= {module(p) for p in paths if p.split(".")[0] == "migcore"}
    return graph


def upward_imports(trees):
    pairs = {(user, used) for user, modules in imports(trees).items() for used in modules}
    parts = {(user.split(".")[0], used.split(".")[0]) for user, used in pairs} - BUILDS_ON
    stages = {(folder(user), folder(used)) for user, used in pairs}
    return {(a, b) for a, b in parts if a != b and DEPTH[a] >= DEPTH[b]} | {
        (a, b) for a, b in stages if {a, b} <= {*STAGES} and STAGES.index(a) < STAGES.index(b)
    }


def folder(module):
    return module.rpartition(".")[0]


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def is_own(node):
    return ast.unparse(node.value) in ("self", "cls", "super()")


def members(owner):
    """The private names that a class declares, and those of them that are for subclasses."""
    declared, marked = set(), set()
    for node in ast.walk(owner):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and is_own(node):
            declared.add(node.attr)
    for node in owner.body:
        if isinstance(node, ast.FunctionDef):
            declared.add(node.name)
            if "for_subclasses" in map(ast.unparse, node.decorator_list):
                marked.add(node.name)
        elif isinstance(node, ast.AnnAssign):
            declared.add(node.target.id)
    return set(filter(is_private, declared)), marked


def reach_ins(trees):
    classes = {
        node.name: (folder(name), node)
        for name, tree in trees.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.ClassDef)
    }

    def ancestors(owner):
        for base in owner.bases:
            if found := classes.get(ast.unparse(base).partition("[")[0]):
                yield found
                yield from ancestors(found[1])

    faults, declared_in = set(), defaultdict(set)
    for home, owner in classes.values():
        declared = members(owner)[0]
        declared_in[home] |= declared
        used = {n.attr for n in ast.walk(owner) if isinstance(n, ast.Attribute) and is_own(n)}
        foreign = [members(base) for where, base in ancestors(owner) if where != home]
        closed = {n for names, _ in foreign for n in names} - {n for _, m in foreign for n in m}
        faults |= {(owner.name, name) for name in (declared | used) & closed}
    for name, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("migcore."):
                faults |= {(name, alias.name) for alias in node.names if is_private(alias.name)}
            elif isinstance(node, ast.Attribute) and is_private(node.attr) and not is_own(node):
                # Every folder has a _table, and only display may ask another object for it.
                shared = node.attr == "_table" and folder(name) != "display"
                if shared or node.attr not in {*declared_in[folder(name)], "_getframe"}:
                    faults.add((name, node.attr))
    return faults


def with_module(name, source):
    return TREES | {name: ast.parse(source)}


def test_each_part_imports_only_itself_and_lower_layers():
    assert not upward_imports(TREES)


def test_no_modules_import_each_other_in_a_circle():
    graphlib.TopologicalSorter(imports(TREES)).prepare()


def test_no_folder_uses_what_is_private_to_another():
    assert not reach_ins(TREES)


def test_every_folder_is_small_and_every_package_says_what_it_holds():
    sources = [p for p in PACKAGE.rglob("*") if p.suffix in (".py", ".pxi", ".h")]
    assert max(Counter(path.parent for path in sources).values()) <= 20
    assert all(ast.get_docstring(tree) for name, tree in TREES.items() if name.endswith("init__"))


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("core.new", "def f():\n    from migcore.linear.model import LinearModel"),
        ("nonlinear.new", "import migcore.linear.model"),
        ("io.cells.new", "from migcore.io.layouts import pairs"),
    ],
)
def test_an_upward_import_would_be_caught(name, source):
    assert upward_imports(with_module(name, source))


def test_a_circle_for_typing_would_be_caught():
    source = "if TYPE_CHECKING:\n    from migcore.runtime.limits import require_memory"
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(imports(with_module("runtime.errors", source))).prepare()


@pytest.mark.parametrize(
    "source",
    [
        "system._distances",
        "result._table()",
        "from migcore.core.system import _as_distances",
        "class New(Model[Projection]):\n    def f(self):\n        return self._population",
    ],
)
def test_a_reach_in_would_be_caught(source):
    assert reach_ins(with_module("linear.new", source))
