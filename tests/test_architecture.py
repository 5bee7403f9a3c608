"""What import-linter cannot see: the imports of the compiled modules, and the use of private attributes."""

import ast
import graphlib
import re
import tomllib
from collections import defaultdict

import pytest
from support import ROOT

PACKAGE = ROOT / "streambb"
SOURCES = [path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd")]


def name_of(path):
    return path.relative_to(PACKAGE).with_suffix("").parts


def imports():
    """Pairs of the importing file and the imported module."""
    modules = {name_of(path) for path in SOURCES}
    for path in SOURCES:
        for dots, target, names in re.findall(
            r"(?m)^ *from (\.+|streambb\b\.?)([\w.]*) c?import (.*)", path.read_text()
        ):
            base = (*(name_of(path)[: -len(dots)] if dots[0] == "." else ()), *filter(None, target.split(".")))
            for name in re.findall(r"\w+", names) or [""]:
                yield path, next(each for each in ((*base, name), base, (*base, "__init__")) if each in modules)


@pytest.mark.parametrize("depth", [1, 2, 3, 4])
def test_there_is_no_circle_among_modules_or_packages(depth):
    graph = defaultdict(set)
    for path, target in imports():
        graph[name_of(path)[:depth]] |= {target[:depth]} - {name_of(path)[:depth]}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 10


def test_compiled_modules_import_inward_too():
    layers = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]["layers"]
    rank = {name: index for index, layer in enumerate(layers) for name in layer.split(" | ")}
    pairs = {(name_of(path)[0], target[0]) for path, target in imports() if path.suffix != ".py"}
    assert len(pairs) > 5 and [(user, used) for user, used in pairs if user != used and rank[user] >= rank[used]] == []


def test_few_private_modules_lie_loose():
    assert len([path for path in SOURCES if path.parent == PACKAGE and re.match("_[a-z]", path.name)]) <= 3


def test_no_package_uses_the_private_attributes_of_another():
    defined, used = defaultdict(set), set()
    for path in (path for path in SOURCES if path.suffix == ".py"):
        for node in ast.walk(ast.parse(path.read_text())):
            package = name_of(path)[0]
            if isinstance(node, ast.FunctionDef):
                defined[package].add(node.name)
            elif isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name):
                defined[package].add(node.target.id)
            elif isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr) and node.attr != "_replace":
                if ast.unparse(node.value) not in ("self", "super()"):
                    used.add((package, node.attr))
                elif isinstance(node.ctx, ast.Store):
                    defined[package].add(node.attr)
    assert used and [(package, name) for package, name in used if name not in defined[package]] == []


def test_no_source_redefines_a_word_that_msvc_needs():
    sources = [path for ending in ("h", "pxd", "pyx") for path in ROOT.glob(f"streambb/**/*.{ending}")]
    assert len(sources) > 50 and not [
        path for path in sources if re.search(r"(define|\*) *restrict\b", path.read_text())
    ]
