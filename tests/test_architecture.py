import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

from tests.helpers import ROOT

PACKAGE = ROOT / "growctl"
# A room imports only from the rooms after it, and from the small modules that belong to none.
ROOMS = [
    "cli",
    "api",
    "report",
    "ingest",
    "verify",
    "store",
    "server",
    "synthetic",
    "analysis",
    "engine",
    "logs",
    "model",
]


def imports_of(*paths):
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_text()))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def rooms_imported(*paths):
    return {name.split(".")[1] for name in imports_of(*paths) if name.startswith("growctl.")} & set(ROOMS)


def test_every_folder_is_a_room_of_moderate_size():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(ROOMS)
    sizes = {init.parent: len(list(init.parent.glob("[!_]*.py"))) for init in PACKAGE.rglob("__init__.py")}
    assert {folder: size for folder, size in sizes.items() if size > 16} == {}
    assert rooms_imported(*PACKAGE.glob("[!_]*.py")) == set()


@pytest.mark.parametrize("room", ROOMS)
def test_imports_point_one_way_and_only_the_store_has_the_driver(room):
    modules = list((PACKAGE / room).rglob("*.py"))
    assert rooms_imported(*modules) <= set(ROOMS[ROOMS.index(room) :])
    assert any(name.split(".")[0] == "neo4j" for name in imports_of(*modules)) == (room == "store")


def test_no_files_of_ingest_import_each_other_in_a_circle():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (PACKAGE / "ingest").rglob("*.py")
    }
    needs = {
        module: {part for name in imports_of(path) for part in (name, name.rpartition(".")[0])} & paths.keys()
        for module, path in paths.items()
    }
    assert "growctl.ingest.pipeline" in needs["growctl.ingest.session"]
    TopologicalSorter(needs).prepare()


def test_all_compiled_code_is_in_one_folder():
    compilers = ("numba", *(f"growctl.engine.kernels.compiler.{name}" for name in ("kernel", "helper")))
    compiled = [path for path in PACKAGE.rglob("*.py") if any(name.startswith(compilers) for name in imports_of(path))]
    assert {path.is_relative_to(PACKAGE / "engine" / "kernels") for path in compiled} == {True}


def test_the_verifier_loads_nothing_of_the_engine_even_through_others():
    assert rooms_imported(*PACKAGE.glob("verify/*.py")) <= {"verify", "store", "model"}
    code = "import sys, growctl.verify.checks; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "growctl.store.dump" in loaded
    assert [name for name in loaded if name.startswith(("growctl.engine", "growctl.analysis"))] == []
