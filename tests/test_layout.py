"""The shape of the code, as docs/architecture.md describes it."""

import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
SOURCES = {path.relative_to(ROOT): path.read_text("utf-8") for path in (ROOT / "erbcore").rglob("*.py")}


def test_no_folder_holds_more_than_twenty_modules():
    folders = [path.parent for path in SOURCES if path.name != "__init__.py"]
    assert {folder for folder in folders if folders.count(folder) > 20} == set()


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


def test_tests_mirror_the_folders():
    tested = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").glob("*/**/test_*.py")}
    folders = {path.parent.relative_to("erbcore") for path in SOURCES}
    assert tested - folders == {Path("browser")}
    assert {folder for folder in folders if len(folder.parts) == 1} <= tested


def test_only_the_question_tells_its_goal_from_what_is_empty():
    empty = re.compile(
        r"question\.(stations|range)( is (not )?None| and |:$)|if (not )?\S*question\.(stations|range)\b", re.M
    )
    assert [str(path) for path, source in SOURCES.items() if empty.search(source)] == []
