"""Which of our own source files a module is built from."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGES = ("lrp", "milp", "heuristics", "experiments")


def imported_files(source: Path) -> set[Path]:
    """A file, and each file of ours whose names it can see through its imports, directly or not."""
    found = {source}
    waiting = [source]
    while waiting:
        new = _directly_imported(waiting.pop()) - found
        found |= new
        waiting += new
    return found


@cache
def _directly_imported(source: Path) -> frozenset[Path]:
    files = set()
    for module in _imported_names(ast.parse(source.read_bytes())):
        if module.partition(".")[0] in PACKAGES:
            path = ROOT.joinpath(*module.split("."))
            files |= {file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()}
    return frozenset(files)


def _imported_names(node: ast.AST) -> Iterator[str]:
    """Dotted names that may be modules. Imports inside functions bind no global name, and are passed over."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not isinstance(node, ast.FunctionDef | ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imported_names(child)
