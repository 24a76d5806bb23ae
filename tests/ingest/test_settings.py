"""--config, and --rejects."""

import csv
import json

import pandas as pd
import pytest

import growctl
from tests.helpers import cli_json, following, run_cli, wait_for
from tests.ingest.helpers import links_of

BAD = 'source,target,time\na,b,1\n=c,d,never\nb,c,2\n"x\ny",z,soon\nc,d,3\nd,e,4\n'


def rejects_in(path):
    with path.open(newline="") as file:
        return list(map(json.loads, file)) if path.suffix == ".jsonl" else list(csv.DictReader(file))


def test_a_name_is_enough_and_the_command_line_wins(db, name, tmp_path):
    (folder := tmp_path / "etc").mkdir()
    (folder / "log.csv").write_text("one,other,when,kind\na,b,1,x\nb,c,2,y\nc,d,never,x\n")
    (config := folder / "growctl.toml").write_text(
        f'''[networks.{name}]
        log = "log.csv"
        source = "other"
        target = "one"
        time = "when"
        where = ["kind = x"]
        skip_bad = true
        reverse = false
        rejects = "bad.csv"'''
    )
    run_cli("ingest", name, "--config", config, cwd=tmp_path)
    assert (links_of(db.network(name)), len(rejects_in(folder / "bad.csv"))) == ({("b", "a")}, 1)
    (tmp_path / "more.csv").write_text("one,other,when,kind\ne,f,5,x\nf,g,6,y\n")
    done = run_cli("ingest", name, "more.csv", "--where", "kind = y", env={"GROWCTL_CONFIG": str(config)}, cwd=tmp_path)
    assert (links_of(db.network(name)), "times" in done.stderr) == ({("b", "a"), ("g", "f")}, False)
    assert (
        cli_json(
            "ingest",
            f"{name}-2",
            "more.csv",
            "--dry-run",
            "--source",
            1,
            "--target",
            2,
            "--time",
            3,
            env={"GROWCTL_CONFIG": str(config)},
            cwd=tmp_path,
        )["rows"]
        == 2
    )


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        ("[networks.n]\nskip-bda = true", 'has no setting "skip-bda". Did you mean "skip-bad"'),
        ("[networks.n]\nlabel = 'User'", 'ingest has no setting "label"'),
        ("[networks.n]\nfollow = 'no'", "follow is true or false"),
        ("[networks.n]\nwindow = ['1d', '2d']", "takes one value"),
        ("[networks.n]\nwindow = true", "takes text in quotes"),
        ("[network.n]\nlog = 'a'", '"network" is unknown here'),
        ("networks = 1", '"networks" is unknown here'),
        ("[networks.nn]", 'has no settings for "n"'),
        ("[networks.n", "is not TOML"),
    ],
)
def test_a_wrong_file_is_refused(settings, told, tmp_path):
    (config := tmp_path / "growctl.toml").write_text(settings)
    assert told in run_cli("ingest", "n", "--config", config, code=2).stderr


@pytest.mark.parametrize("suffix", [".csv", ".jsonl"])
def test_each_bad_row_is_kept_once_as_it_was_typed(suffix, tmp_path):
    (log := tmp_path / "log.csv").write_text(BAD)
    for _ in range(2):
        growctl.track(log, skip_bad=True, rejects=(kept := tmp_path / f"bad{suffix}"))
    first, second = rejects_in(kept)
    assert (first["where"], first["row"]) == (f"{log}, line 3", "'" * (suffix == ".csv") + "=c,d,never")
    assert (second["row"], "soon" in second["reason"]) == ('"x\ny",z,soon', True)


def test_rows_that_are_no_text_and_wrong_requests(tmp_path):
    table = pd.DataFrame({"source": list("abc"), "target": list("bcd"), "time": ["1", "never", "3"]})
    growctl.track(table, skip_bad=True, rejects=(kept := tmp_path / "bad.jsonl"))
    assert list(json.loads(rejects_in(kept)[0]["row"]).values()) == ["b", "c", "never"]
    (log := tmp_path / "log.csv").write_text(BAD)
    for options, told in (
        ({"rejects": kept}, "Pass that too"),
        ({"rejects": log, "skip_bad": True}, "--rejects would overwrite"),
        ({"rejects": tmp_path / "no" / "bad.csv", "skip_bad": True}, "cannot write"),
    ):
        with pytest.raises(growctl.InputError, match=told):
            growctl.track(log, **options)
    assert log.read_text() == BAD


def test_a_followed_file_and_a_topic_keep_theirs(db, broker, name, tmp_path):
    (log := tmp_path / "log.csv").write_text(BAD)
    options = {"skip_bad": True, "rejects": (kept := tmp_path / "bad.jsonl")}
    with following(db, name, log, **options):
        wait_for(lambda: kept.exists() and len(rejects_in(kept)) == 2)
        with log.open("a") as file:
            file.write("e,f,5\nf,g,later\n")
        wait_for(lambda: len(rejects_in(kept)) == 3)
    broker.send(topic := broker.topic(), ["a,b,1", "b,c,2", "c,d,what", "d,e,3"])
    db.ingest(f"{name}-topic", broker.address(topic), **options)
    assert [one["row"] for one in rejects_in(kept)] == ["=c,d,never", '"x\ny",z,soon', "f,g,later", "c,d,what"]
    assert rejects_in(kept)[-1]["where"].endswith("partition 0, offset 2")
