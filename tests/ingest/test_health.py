"""Health, of files, pipes, topics and graphs."""

import signal
import threading

from growctl.cli import terminal
from growctl.store.writing import lease
from tests.helpers import cli_json, following, run_cli, started, wait_for
from tests.ingest.helpers import text


def health(db, name, **options):
    table = db.health(name, following=options.pop("following", True), **options)
    return table.astype(object).where(table.notna(), None).iloc[0].to_dict()


def test_a_pipe_before_its_first_row_alive_and_killed(db, cypher, name, monkeypatch):
    assert run_cli("health", name, code=2).stderr.startswith("error: there is no network")
    with started("ingest", name, "-", "--follow", "--skip-bad") as follower:
        wait_for(lambda: health(db, name)["unread_unit"] == "bytes")
        [row] = cli_json("health", name, "--following", "--max-lag", "1m")
        assert (row["writer"], row["rows"], row["last_commit"], row["ok"]) == ("following", 0, None, True)
        follower.stdin.write("a,b,1\nb,c,2\nc,d,never\n")
        wait_for(lambda: health(db, name).items() >= {"rows": 2, "skipped": 1, "unread": 0}.items())
        assert health(db, name)["last_commit"] is not None
        cypher("MATCH (w:GrowWriter {network: $name}) SET w.machine = 'another'", name=name)
        assert health(db, name)["writer"] == "following"
    monkeypatch.setattr(lease, "LONGEST_SILENCE_SECONDS", 0.5)
    wait_for(lambda: health(db, name)["writer"] == "none")
    assert "its last run was cut short" in run_cli("health", name, code=1).stderr
    monkeypatch.setattr(lease, "SILENCE_SECONDS", 0.5)
    db.ingest(name, text("a,b,1"))
    assert run_cli("health", name).stderr == ""
    assert "no follower is at work" in run_cli("health", name, "--following", code=1).stderr


def test_a_follower_that_hangs_is_behind(db, name, monkeypatch):
    monkeypatch.setattr("growctl.api.watching.health.LONGEST_SILENCE_SECONDS", 0.5)
    with started("ingest", name, "-", "--follow") as follower:
        wait_for(lambda: health(db, name)["unread_unit"])
        follower.send_signal(signal.SIGSTOP)
        wait_for(lambda: not health(db, name, max_lag="2s")["ok"])


def test_a_file_while_its_follower_is_held_up_and_when_it_has_stopped(db, name, tmp_path):
    (log := tmp_path / "log.csv").write_text("a,b,1\n")
    go_on = threading.Event()
    with following(db, name, log, on_commit=lambda _: go_on.wait(60)):
        wait_for(lambda: health(db, name)["rows"])
        with log.open("a") as file:
            file.write("b,c,2\n")
        wait_for(lambda: (now := health(db, name, max_lag=1))["unread"] == 12 and not now["ok"])
        go_on.set()
        wait_for(lambda: health(db, name).items() >= {"rows": 2, "unread": 0, "seconds_behind": 0}.items())
    with log.open("a") as file:
        file.write("c,d,33\n")
    assert health(db, name, following=False).items() >= {"writer": "none", "unread": 7, "rows": 2, "ok": True}.items()


def test_a_topic(db, broker, name):
    topic, go_on = broker.topic(partitions=2), threading.Event()
    with following(db, name, broker.address(topic), on_commit=lambda _: go_on.wait(60)):
        wait_for(lambda: health(db, name).items() >= {"unread": 0, "unread_unit": "messages", "ok": True}.items())
        broker.send(topic, ["a,b,1", "b,c,2", "c,d,3"])
        wait_for(lambda: health(db, name)["unread"] and not health(db, name, max_lag=1)["ok"])
        go_on.set()
        wait_for(lambda: health(db, name).items() >= {"rows": 3, "unread": 0, "seconds_behind": 0}.items())


def test_a_graph(db, cypher, name):
    cypher(f"CREATE (:`{name}` {{uid: 'a'}})-[:FOLLOWS]->(:`{name}` {{uid: 'b'}})")
    with started("attach", name, "--label", name, "--type", "FOLLOWS", "--id", "uid", "--follow"):
        wait_for(lambda: health(db, name).items() >= {"writer": "following", "seconds_behind": 0, "rows": 3}.items())


def test_progress_is_told_where_stderr_is_no_terminal(capsys, monkeypatch):
    monkeypatch.setattr(terminal, "PROGRESS_SECONDS", 0.01)
    with terminal.live_line() as rewrite:
        wait_for(lambda: "Waiting for rows\n" in capsys.readouterr().err)
        rewrite("N 2")
        wait_for(lambda: "N 2\n" in capsys.readouterr().err)
