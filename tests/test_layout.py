"""The shape of the code, as docs/architecture.md describes it."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).parent.parent
SOURCES = {path.relative_to(ROOT): path.read_text("utf-8") for path in (ROOT / "erbcore").rglob("*.py")}


def test_there_is_no_import_circle():
    """Imports inside functions, and those for types alone, count too."""
    imports = {}
    for path, source in SOURCES.items():
        found = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom)]
        names = {
            name for node in found for alias in node.names for name in (node.module, f"{node.module}.{alias.name}")
        }
        imports[".".join(path.with_suffix("").parts)] = names
    assert set(graphlib.TopologicalSorter(imports).static_order()) >= set(imports)
