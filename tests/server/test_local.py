import json
import subprocess
import sys

import psutil
import pytest

import growctl
from tests.helpers import GROWCTL, cli_json, run_cli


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

    run_cli("db", "stop")
    assert cli_json("db", "status")["state"] == "stopped"
    assert not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def test_a_stale_pid_file_never_kills_another_process(own_server):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        own_server.home.mkdir()
        (own_server.home / "server.json").write_text(json.dumps({"pid": bystander.pid, "port": 1, "ready": True}))
        assert "was not running" in run_cli("db", "stop").stderr
        assert own_server.address() is None
        assert bystander.poll() is None
        bystander.communicate(b"\n")


def test_memory_settings_that_cannot_work_are_explained(own_server):
    assert "512m or 4g" in run_cli("db", "start", env={"GROWCTL_HEAP": "lots"}, code=2).stderr
    said = run_cli("db", "start", env={"GROWCTL_PAGECACHE": "99999g"}, code=1).stderr
    assert "memory" in said
    assert "GROWCTL_PAGECACHE" in said
