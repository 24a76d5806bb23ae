"""One private server is started, killed and stopped. These tests share it, since a start is slow."""

import socket
import subprocess
import time
from urllib.parse import urlsplit

import psutil
import pytest

import growctl
from growctl.server.local import LocalServer
from growctl.store.writing.lease import BEAT_SECONDS
from tests.helpers import GROWCTL, cli_json, run_cli, started, wait_for
from tests.ingest.helpers import SMALL_BATCH, assert_whole, long_log


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GROWCTL_HOME", str(tmp_path_factory.mktemp("life") / "a home"))
        patch.delenv("NEO4J_URI", raising=False)
        server = LocalServer()
        yield server
        server.stop()


def test_two_commands_at_once_get_one_private_server(own_server, story):
    assert cli_json("db", "status")["state"] == "stopped"
    commands = [subprocess.Popen([*GROWCTL, "ingest", name, story], stderr=subprocess.PIPE, text=True) for name in "ab"]
    said = "".join(command.communicate()[1] for command in commands)
    assert [command.returncode for command in commands] == [0, 0], said
    assert said.count("growctl db stop") == 1

    process, variables = own_server.process(), cli_json("db", "env")
    listening = [link.laddr for link in process.net_connections() if link.status == psutil.CONN_LISTEN]
    assert [f"bolt://{ip.removeprefix('::ffff:')}:{port}" for ip, port in listening] == [variables["NEO4J_URI"]]
    assert (own_server.home / "password").stat().st_mode & 0o777 == 0o600
    assert len(variables["NEO4J_PASSWORD"]) >= 32
    assert variables["NEO4J_PASSWORD"] not in " ".join(process.cmdline()) + own_server.log_file.read_text()
    assert f"export NEO4J_URI={variables['NEO4J_URI']}\n" in run_cli("db", "env").stdout
    with growctl.connect() as database, pytest.raises(growctl.GrowctlError, match="Cannot load from URL"):
        database.query("LOAD CSV FROM $file AS row RETURN row", {"file": story.as_uri()})


def test_a_killed_server_loses_no_commit_and_a_follower_starts_it_again_unless_it_was_stopped(own_server, tmp_path):
    log = long_log(tmp_path / "log.csv", 8_000)
    own_server.start()
    with growctl.connect() as db, started("ingest", "live", "-", "--follow") as follower:
        follower.stdin.write("a,b,1\n")
        wait_for(lambda: "live" in set(db.networks()["name"]))
        with started("ingest", "big", log, batch_size=SMALL_BATCH):
            wait_for(lambda: "big" in set(db.networks()["name"]))
            (killed := own_server.process()).kill()
        wait_for(lambda: "The local Neo4j has died" in follower.stderr.readline())
        wait_for(lambda: own_server.address() and own_server.process() != killed)
        own_server.stop()
        follower.stdin.write("b,c,2\n")
        wait_for(lambda: "Lost the connection" in follower.stderr.readline())
        time.sleep(2 * BEAT_SECONDS)
        assert "is not running" in run_cli("health", code=1).stderr
        assert own_server.process() is None
        own_server.start()
        follower.stdin.close()
        assert follower.wait(90) == 0
    with growctl.connect() as db:
        assert db.network("live").status().nodes == 3
        assert db.verify("big", samples=1).problems == ()
        db.ingest("big", log)
        assert_whole(db, "big", log)


def test_an_open_database_follows_the_server_to_another_port(own_server):
    with growctl.connect() as asking, growctl.connect() as feeding, growctl.connect() as querying:
        for database in (asking, feeding, querying):
            database.ingest("moving", [("a", "b")])
        network, old = asking.network("moving"), own_server.address().uri
        own_server.stop()
        with socket.create_server(("127.0.0.1", urlsplit(old).port)):
            assert own_server.start().uri != old
        assert feeding.ingest("moving", [("a", "c")]).n_d == network.status().n_d == 2
        assert querying.query("RETURN 7 AS answer")["answer"].tolist() == [7]


def test_neo4j_browser_draws_the_drivers_and_their_stems(own_server, browser):
    name = """it's "x" \\u0027 \\ & #é 1+1%20"""
    with growctl.connect() as db:
        db.ingest(name, [("alpha", "beta"), ("beta", "gamma"), ("alpha", "delta")])
    assert own_server.http_port() is None
    address = run_cli("db", "browser", name, "--no-open").stdout.strip()
    password, process = own_server.address().password, own_server.process()
    assert password not in address
    listening = [link.laddr.ip for link in process.net_connections() if link.status == psutil.CONN_LISTEN]
    assert [ip.removeprefix("::ffff:") for ip in listening] == ["127.0.0.1"] * 2

    page = browser.new_page()
    page.set_default_timeout(60_000)
    page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
    page.route_web_socket(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda socket: socket.close())
    page.goto(address)
    page.get_by_test_id("password").fill(password)
    page.get_by_test_id("connect").click()
    page.get_by_text("You are connected as user").first.wait_for()
    page.get_by_test_id("editor-Run").first.click()
    page.locator("svg g.node").nth(3).wait_for()
    assert page.locator("svg g.node").count() == 4
    assert page.locator("svg g.relationship").count() >= 2
    page.close()


def test_stop_ends_the_process(own_server):
    own_server.start()
    process = own_server.process()
    run_cli("db", "stop")
    assert cli_json("db", "status")["state"] == "stopped"
    assert not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
