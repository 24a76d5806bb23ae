import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

from tests.helpers import ROOT

PACKAGE = ROOT / "growctl"
# A package imports only from the packages after it, and from the small modules that belong to none.
PACKAGES = [
    "cli",
    "web",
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
    "kafka",
    "model",
]


def imports_of(*paths):
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_text()))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def packages_imported(*paths):
    return {name.split(".")[1] for name in imports_of(*paths) if name.startswith("growctl.")} & set(PACKAGES)


def test_every_folder_is_a_package_of_moderate_size():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(PACKAGES)
    sizes = {init.parent: len(list(init.parent.glob("[!_]*.py"))) for init in PACKAGE.rglob("__init__.py")}
    assert {folder: size for folder, size in sizes.items() if size > 16} == {}
    assert packages_imported(*PACKAGE.glob("[!_]*.py")) == set()


@pytest.mark.parametrize("package", PACKAGES)
def test_imports_point_one_way_and_each_server_has_one_package_that_speaks_to_it(package):
    modules = list((PACKAGE / package).rglob("*.py"))
    assert packages_imported(*modules) <= set(PACKAGES[PACKAGES.index(package) :])
    assert any(name.split(".")[0] == "neo4j" for name in imports_of(*modules)) == (package == "store")
    assert any(name.split(".")[0] == "confluent_kafka" for name in imports_of(*modules)) == (package == "kafka")


def test_no_files_import_each_other_in_a_circle():
    """Imports within functions count too. The package's own __init__ only names where the public classes live."""
    paths = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in PACKAGE.rglob("[!_]*.py")}
    needs = {
        module: {part for name in imports_of(path) for part in (name, name.rpartition(".")[0])} & paths.keys()
        for module, path in paths.items()
    }
    assert "growctl.logs.options" in needs["growctl.ingest.session"]
    TopologicalSorter(needs).prepare()


# What the command line does that has no counterpart in Python, and so may take from the other packages.
BEYOND_THE_API = {
    "db.py": ("growctl.server.", "growctl.api.browser."),  # manages the local server's process
    "demo.py": ("growctl.synthetic.demo.",),  # its made-up log
    "query.py": ("growctl.store.named_queries.", "growctl.logs.sources.encodings."),  # --list, and a query's file
    "ingest.py": ("growctl.logs.sources.tail.",),  # reads stdin up to Ctrl-C
    "watching.py": ("growctl.web.running.",),  # serve
    "chart.py": ("growctl.analysis.thresholds.",),  # the same axis as the saved chart's
}


@pytest.mark.parametrize("path", sorted((PACKAGE / "cli").rglob("*.py")), ids=lambda path: path.name)
def test_the_command_line_uses_only_the_public_api(path):
    inner = tuple(f"growctl.{package}." for package in PACKAGES[1:])
    allowed = BEYOND_THE_API.get(path.name, ())
    assert [name for name in imports_of(path) if name.startswith(inner) and not name.startswith(allowed)] == []
    members = [ast.unparse(node) for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Attribute)]
    assert [member for member in members if re.search(r"(?<!^self)\._[a-z]", member)] == []


def test_no_test_module_imports_another():
    names = imports_of(*(ROOT / "tests").rglob("*.py"))
    assert [name for name in names if name.startswith("tests.") and ".test_" in name] == []


def test_nothing_is_pickled_and_no_library_is_patched():
    assert [name for name in imports_of(*PACKAGE.rglob("*.py")) if name.startswith("pickle")] == []
    from_numba = {name for name in imports_of(*PACKAGE.rglob("*.py")) if name.startswith("numba.")}
    assert {name for name in from_numba if not name.startswith("numba.extending.")} == {"numba.core.event"}


def test_all_compiled_code_is_in_one_folder():
    compilers = ("numba", *(f"growctl.engine.kernels.compiler.{name}" for name in ("kernel", "helper")))
    compiled = [path for path in PACKAGE.rglob("*.py") if any(name.startswith(compilers) for name in imports_of(path))]
    assert {path.is_relative_to(PACKAGE / "engine" / "kernels") for path in compiled} == {True}


def test_the_verifier_loads_nothing_of_the_engine_even_through_others():
    assert packages_imported(*PACKAGE.glob("verify/*.py")) <= {"verify", "store", "model"}
    code = "import sys, growctl.verify.checks; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "growctl.store.dump" in loaded
    assert [name for name in loaded if name.startswith(("growctl.engine", "growctl.analysis"))] == []


def test_the_web_server_asks_only_the_public_api_and_the_little_that_is_set_apart_for_it():
    modules, inner = list((PACKAGE / "web").glob("*.py")), tuple(f"growctl.{package}." for package in PACKAGES[2:])
    allowed = ("growctl.api.watching.serving", "growctl.report.", "growctl.store.named_queries.")
    assert [name for name in imports_of(*modules) if name.startswith(inner) and not name.startswith(allowed)] == []
