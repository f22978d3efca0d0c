"""Rules of the layout that the import contracts cannot state."""

import ast
import graphlib
from pathlib import Path

import mne_focaldetect as fd

PACKAGE = Path(fd.__file__).parent
TREES = {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}
BASE = PACKAGE / "detect" / "_base"


def imported_files(path):
    """Yield the files that one imports when it runs, at once or in a function."""
    only_for_types = {
        node
        for block in TREES[path].body
        if isinstance(block, ast.If) and ast.unparse(block.test) == "TYPE_CHECKING"
        for node in ast.walk(block)
    }
    for node in set(ast.walk(TREES[path])) - only_for_types:
        if isinstance(node, ast.ImportFrom) and node.level:
            target = path.parents[node.level - 1].joinpath(
                *(node.module or "").split(".")
            )
            for name in node.names:
                options = [target / f"{name.name}.py", target.with_suffix(".py")]
                yield next((p for p in options if p in TREES), target / "__init__.py")


def test_no_import_circle():
    graph = {path: set(imported_files(path)) for path in TREES}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert set(order) == set(TREES)


def test_only_the_base_knows_the_private_state_of_results():
    private = {"_table", "_analysis"}
    reaching = {
        f"{path.relative_to(PACKAGE)}:{node.lineno}"
        for path, tree in TREES.items()
        if path.parent != BASE or path.name == "_plots.py"
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr in private
        and ast.unparse(node.value) != "self"
    }
    assert reaching == set()
