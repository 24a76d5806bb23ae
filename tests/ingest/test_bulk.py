"""Neo4j's offline importer gives what a plain ingest gives."""

import os
import shlex
import shutil
import subprocess

import pandas as pd
import psutil
import pytest

import growctl
from growctl.ingest import bulk, pipeline, stored_network
from growctl.ingest.run import Run
from growctl.model.record import Head
from growctl.server import importing, jars, launch
from growctl.server.local import LocalServer
from growctl.store.ledger import Ledger
from tests import oracle
from tests.attributes.values import AWKWARD, link_values
from tests.helpers import assert_same_history, contacts_of, frame_of, run_cli, started, wait_for

ODD_IDS = {"n0": 'a "quoted", one\\', "n1": "two\nlines\r\nand more", "n2": "😀;null", "n3": "=1+1", "n4": "a\x00b"}
OF_ONE_RUN = ("revision", "attributes", "started", "ended", "token", "input", "birth", "committed", "serial")


def everything(database, name):
    """All that is stored of a network, with the types of its values, but for what differs from run to run."""
    connection, found = database._connection, []
    for match in (
        "MATCH (x) WHERE (x.network = $name OR x.name = $name) AND NOT x:GrowValues RETURN labels(x), properties(x)",
        "MATCH (a {network: $name})-[x]->(b) RETURN [type(x), a.id, b.id], properties(x)",
    ):
        for what, properties in connection.rows(match, name=name):
            found.append(
                repr(
                    (
                        what,
                        sorted(item for item in properties.items() if not item[0].endswith(OF_ONE_RUN)),
                    )
                )
            )
    return sorted(found)


def windowed_log():
    rows = frame_of(oracle.random_rows(2, nodes=25, count=400, departures=True)).replace(ODD_IDS)
    return rows.assign(time=rows["time"] / 2), {"window": 20}


def with_attributes(log):
    values = AWKWARD.assign(real=[0.1, float("-inf"), None])
    table = values.assign(id=["n5", "n6", "later"])
    log = log.join(pd.concat([values] * len(log), ignore_index=True))
    return log, {"attributes": table, "link_attributes": list(values)}


def growing_log():
    rows = frame_of(oracle.random_rows(3, nodes=400, count=900, removals=False))
    return rows.assign(time=pd.Timestamp("1969-12-31 23:59") + pd.to_timedelta(rows["time"] * 1_234_567, "us"))


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(pipeline, "BATCH_SIZE", 150)
    monkeypatch.setattr(stored_network, "_STEPS_UNSAVED", 1)


@pytest.fixture(scope="module")
def empty_home(tmp_path_factory, server):
    """These tests share one server, since a start is slow. Each leaves it empty."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GROWCTL_HOME", str(tmp_path_factory.mktemp("bulk") / "a home"))
        own = LocalServer()
    yield own
    own.stop()


@pytest.fixture
def use_own_server(empty_home, monkeypatch):
    def switch():
        monkeypatch.setenv("GROWCTL_HOME", str(empty_home.home))
        monkeypatch.delenv("NEO4J_URI", raising=False)
        return empty_home

    return switch


def test_a_kill_during_the_import_leaves_the_old_state(use_own_server, story):
    server = use_own_server()
    with started("ingest", "never", story, "--bulk") as loader:
        children = psutil.Process(loader.pid).children
        [importer] = wait_for(lambda: [one for one in children() if "import" in one.cmdline()])
        importer.kill()
    assert not importing.has_data(server.neo4j_home)


def test_exported_files_and_their_commands_give_what_a_plain_ingest_gives(
    db, name, use_own_server, tmp_path, story, monkeypatch
):
    log, options = with_attributes(growing_log())
    db.ingest(name, log, **options)
    growctl.track(log, **options).export(tmp_path / "files", for_="neo4j-import", name=name)
    server = use_own_server()
    (server.neo4j_home / "conf").mkdir(parents=True, exist_ok=True)
    (server.neo4j_home / "conf" / "neo4j.conf").touch()
    tool = tmp_path / "neo4j-admin"
    tool.write_text(f'#!/bin/sh\nexec {shlex.join(launch.java(jars.jar_folder()))} org.neo4j.cli.AdminTool "$@"\n')
    tool.chmod(0o755)
    variables = launch.environment(server.neo4j_home) | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["sh", tmp_path / "files" / "import.sh"], env=variables, check=True, capture_output=True)
    with growctl.connect() as local:
        for statement in (tmp_path / "files" / "finish.cypher").read_text().split(";\n")[:-1]:
            local._connection.rows(statement, write=True)
        assert everything(local, name) == everything(db, name)
        assert local.verify(name).problems == ()
        refusal = " ".join(run_cli("ingest", "other", "unread.csv", "--bulk", code=2).stderr.split())
        assert all(way in refusal for way in ("not empty", "without --bulk", "--for neo4j-import"))
        local.drop(name)
        monkeypatch.setattr("growctl.api.feeding._BULK_FROM", 5)
        assert ["--bulk" in run_cli("ingest", name, story).stderr for _ in range(2)] == [True, False]
        local.drop(name)


def test_a_stored_network_and_its_log_export_the_same_files(db, name, tmp_path):
    log, options = windowed_log()
    db.ingest(name, log, **options)
    run_cli("export", name, "--for", "neo4j-import", "--out", tmp_path / "stored")
    growctl.track(log, **options).export(tmp_path / "tracked", for_="neo4j-import", name=name)

    def tables(kind, label):
        """The order of rows, and so their :IDs and files, is free. So are the marks of commits."""
        parts = [pd.read_csv(file, dtype=str, engine="python") for file in (tmp_path / kind).glob(f"{label}*.csv")]
        table = pd.concat(parts).filter(regex="^(?!:ID|.*revision|birth|committed|serial)")
        table = table.sort_index(axis=1).fillna("")
        return list(table), sorted(table.to_numpy().tolist())

    for label in ("LINK", "GrowNode", "GrowStep", "GrowNetwork", "GrowPack", "GrowRenewal", "GrowFeed", "GrowExcerpt"):
        assert tables("stored", label) == tables("tracked", label)
    again = run_cli("export", name, "--for", "neo4j-import", "--out", tmp_path / "stored", code=2)
    assert "there already" in again.stderr


def test_a_bulk_load_and_a_stored_networks_files_hold_the_contacts(db, name, use_own_server, tmp_path):
    log = growing_log().replace(ODD_IDS)
    log = pd.concat([log, log.assign(time=log["time"] + pd.Timedelta("1min"))])
    db.ingest(name, log, contacts=True)
    db.network(name).export(tmp_path / "stored", for_="neo4j-import")
    growctl.track(log, contacts=True).export(tmp_path / "tracked", for_="neo4j-import", name=name)
    stored, tracked = (pd.read_csv(tmp_path / kind / "GrowContacts.csv") for kind in ("stored", "tracked"))
    assert sorted(stored["rows:byte[]"]) == sorted(tracked["rows:byte[]"])
    use_own_server()
    with growctl.connect() as local:
        local.ingest(name, log, bulk=True, contacts=True)
        assert everything(local, name) == everything(db, name)
        assert contacts_of(local.network(name)) == contacts_of(growctl.track(log))
        assert local.verify(name).problems == ()
        local.drop(name)


def test_a_bulk_load_cut_short_at_its_end_is_whole_and_is_gone_on_from(db, name, use_own_server, monkeypatch):
    log, options = windowed_log()
    log, kept = with_attributes(log)
    options |= kept
    cut = int(log["time"].searchsorted(log["time"][300]))
    db.ingest(name, log[:cut], **options)
    server = use_own_server()
    server.start()

    def cut_short(neo4j_home):
        """As a kill would, once half of the new database is in place."""
        shutil.rmtree(neo4j_home / "data/databases/neo4j")
        (neo4j_home / "imported/databases/neo4j").rename(neo4j_home / "data/databases/neo4j")
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, growctl.connect() as local, pytest.raises(KeyboardInterrupt):
        patch.setattr(importing, "move_in", cut_short)
        local.ingest(name, log[:cut], bulk=True, **options)
    with growctl.connect() as local:
        assert everything(local, name) == everything(db, name)
        assert not list(server.neo4j_home.glob("import?*"))
        assert local.ingest(name, log[:cut]).steps == 0
        local.ingest(name, log[cut:], link_attributes=kept["link_attributes"])
        assert link_values(local.network(name)) == link_values(growctl.track(log, **options))
        assert local.verify(name).problems == ()
        assert_same_history(local.network(name), growctl.track(log, **options))


def test_a_bulk_loads_summary_is_a_plain_ingests(db, name, tmp_path):
    log, options = windowed_log()
    rows = growctl.track(log, **options)._source.log
    assert bulk.files_of_log(Run("log", Head(name), Ledger()), rows, tmp_path)[1] == db.ingest(name, log, **options)


def test_bulk_is_for_the_local_server_and_a_whole_log(story):
    assert (
        "--for neo4j-import"
        in run_cli("ingest", "x", story, "--bulk", env={"NEO4J_URI": "bolt://127.0.0.1:1"}, code=2).stderr
    )
    assert "Run it first" in run_cli("ingest", "x", story, "--bulk", "--follow", code=2).stderr
