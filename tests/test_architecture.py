import ast

import pytest

from tests.helpers import ROOT

# A room imports only from the rooms after it, and from the small modules that belong to none.
ROOMS = [
    "cli",
    "synthetic",
    "api",
    "database",
    "tracker",
    "network",
    "report",
    "ingest",
    "store",
    "server",
    "analysis",
    "engine",
    "logs",
]


def imports_of(room):
    package = ROOT / "growctl"
    for path in [*package.glob(f"{room}.py"), *package.glob(f"{room}/*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield node.module
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("room", ROOMS)
def test_imports_point_one_way_and_only_the_store_has_the_driver(room):
    imported = {".".join(name.split(".")[:2]) for name in imports_of(room)}
    assert not imported & {f"growctl.{above}" for above in ROOMS[: ROOMS.index(room)]}
    assert ("neo4j" in imported) == (room == "store")
