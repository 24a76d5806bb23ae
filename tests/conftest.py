"""Tests run against a real Neo4j: growctl's own, or the one that GROWCTL_TEST_SERVER names."""

import os
import shutil
import sys
import tempfile
import uuid

import neo4j
import pytest
from filelock import FileLock
from hypothesis import settings
from playwright.sync_api import sync_playwright

import growctl
from growctl.engine.kernels.compiler import Kernel
from growctl.engine.kernels.matching import run_steps
from growctl.ingest import pipeline
from growctl.server import jars, launch, local
from growctl.server.jars import NEO4J_VERSION
from growctl.server.local import LocalServer
from growctl.store.writing.commits import Writer

pytest.register_assert_rewrite("tests.helpers")

from tests.helpers import STORY, Crash  # noqa: E402
from tests.programs import NEWEST_NEO4J  # noqa: E402

_SLOW_FILES = ("test_bulk", "test_kafka", "test_page", "test_serve", "test_wheel")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


def pytest_configure(config):
    """No test sees the user's server or settings. The workers inherit this home, and so share one server."""
    if hasattr(config, "workerinput"):
        return
    patch, home = pytest.MonkeyPatch(), tempfile.TemporaryDirectory(prefix="growctl-tests-")
    for name in [name for name in os.environ if name.startswith("NEO4J_")]:
        patch.delenv(name)
    patch.setenv("GROWCTL_HOME", home.name)
    patch.setenv("GROWCTL_CHECKPOINTS", f"{home.name}/checkpoints")
    patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # or each process would compile the source again
    patch.setenv("COLUMNS", "80")
    patch.setenv("GROWCTL_HEAP", "768m")  # memory that is new to a process is slow to come by
    # Java's optimising compiler and its check of the classes cost a short-lived server more than they give.
    patch.setenv(
        "JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
    )
    for last_first in (patch.undo, home.cleanup, LocalServer().stop):
        config.add_cleanup(last_first)


def has_own_servers(item):
    return item.path.parent.name == "server" or item.path.stem.startswith(_SLOW_FILES)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The files with servers of their own go first, so that the workers finish together."""
    items.sort(key=lambda item: not has_own_servers(item))
    for item in items:
        if has_own_servers(item) or {"server", "own_server", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def private_home():
    return LocalServer()


@pytest.fixture(scope="session", autouse=True)
def compiled_once(private_home):
    """One worker compiles the engine's core, and the others load it. From then on, even a small log runs compiled."""
    with FileLock(private_home.home / "compiling.lock"):
        growctl.Tracker().add_node("a")
        growctl.track([("a", "b", 1), ("b", "c", 3)], window=1).drivers()
    assert run_steps.compiled is run_steps.function or run_steps.compiled.signatures


@pytest.fixture(scope="session", autouse=True)
def kernels_have_one_signature():
    """A second one would be compiled in the middle of some later command."""
    yield
    modules = [module for name, module in sys.modules.items() if name.startswith("growctl.engine.")]
    kernels = [value for module in modules for value in vars(module).values() if isinstance(value, Kernel)]
    signatures = {kernel.__name__: getattr(kernel.compiled, "signatures", []) for kernel in kernels}
    assert {name: found for name, found in signatures.items() if len(found) > 1} == {}


@pytest.fixture(scope="session")
def server(private_home):
    """The variables that reach the server."""
    chosen = os.environ.get("GROWCTL_TEST_SERVER")
    assert chosen in (None, "", "docker", NEWEST_NEO4J.version), (
        f"GROWCTL_TEST_SERVER is docker or {NEWEST_NEO4J.version}"
    )
    if not chosen:
        yield private_home.start().variables()
        return
    if chosen == NEWEST_NEO4J.version:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(jars, "NEO4J", NEWEST_NEO4J)
            patch.setattr(local, "_MAIN_CLASS", "org.neo4j.server.Neo4jCommunity")
            patch.setitem(launch._SETTINGS, "db.query.default_language", "CYPHER_25")
            variables = private_home.start().variables()
        variables["NEO4J_URI"] = variables["NEO4J_URI"].replace("bolt:", "neo4j:")
        with pytest.MonkeyPatch.context() as patch:
            for name, value in variables.items():
                patch.setenv(name, value)
            yield variables
        return
    from testcontainers.community.neo4j import Neo4jContainer

    password = uuid.uuid4().hex
    container = Neo4jContainer(f"neo4j:{NEO4J_VERSION}-community", password=password)
    container.ports = dict.fromkeys(container.ports, ("127.0.0.1", None))
    with container, pytest.MonkeyPatch.context() as patch:
        variables = {"NEO4J_URI": container.get_connection_url(), "NEO4J_USERNAME": "neo4j", "NEO4J_PASSWORD": password}
        for name, value in variables.items():
            patch.setenv(name, value)
        yield variables


@pytest.fixture
def own_server(tmp_path, monkeypatch):
    """A local server that is not started yet, and that this test may stop or kill."""
    monkeypatch.setenv("GROWCTL_HOME", str(tmp_path / "a home"))
    monkeypatch.delenv("NEO4J_URI", raising=False)
    server = LocalServer()
    yield server
    server.stop()


@pytest.fixture(scope="session")
def db(server):
    with growctl.connect() as database:
        yield database


@pytest.fixture(scope="session")
def cypher(server):
    """Runs Cypher as another program would, with the right to write."""
    with neo4j.GraphDatabase.driver(server["NEO4J_URI"], auth=("neo4j", server["NEO4J_PASSWORD"])) as driver:
        yield lambda text, **parameters: [row.values() for row in driver.execute_query(text, parameters).records]


@pytest.fixture
def name():
    return f"net-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def story(tmp_path):
    path = tmp_path / "story.csv"
    path.write_text(STORY)
    return path


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("GROWCTL_TEST_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not path and not os.environ.get("CI"):
        pytest.skip("there is no chromium on the PATH (GROWCTL_TEST_CHROMIUM names one)")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def crash_after(monkeypatch):
    """Lets so many transactions through, and fails the next."""
    commit, left = Writer.commit, [float("inf")]

    def counted(self, *arguments):
        left[0] -= 1
        if left[0] < 0:
            raise Crash
        commit(self, *arguments)

    monkeypatch.setattr(Writer, "commit", counted)
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 5)
    return lambda commits: left.__setitem__(0, commits)
