import csv
import io
from collections import defaultdict
from xml.etree import ElementTree

import networkx as nx
import pandas as pd
import pytest

import growctl
from growctl.output_files import atomically
from growctl.synthetic.demo import demo_log
from tests import oracle
from tests.helpers import assert_same_history, frame_of, records, run_cli

ODD_IDS = [
    "=1+1",
    "'=1+1",
    "'tis",
    "@home",
    "-5",
    "+x",
    "#go",
    "%",
    "a,b",
    'q"q',
    "two\nlines",
    "c\rr",
    "\\n",
    "\x1b[2J",
    "007",
    "source",
]
FORMS = ["log.csv", "log.jsonl", "log.parquet"]


@pytest.mark.parametrize("file", FORMS)
@pytest.mark.parametrize("seed", range(12))
def test_an_exported_log_gives_the_same_history(tmp_path, file, seed):
    log = frame_of(oracle.random_rows(seed, timed=seed % 4 > 0))
    log = log.replace({f"n{place}": name for place, name in enumerate(ODD_IDS)})
    options = {"undirected": seed % 8 == 0}
    if seed % 4 > 1:
        log["time"] = 1e9 + log["time"] / 4
        options["time_unit"] = "number" if seed % 4 == 2 else "s"
    run = growctl.track(log, **options)
    run.export(tmp_path / file)
    assert_same_history(growctl.track(tmp_path / file), run)


def test_an_export_moves_a_stored_network_whole_or_up_to_a_step(db, name, story, tmp_path):
    db.ingest(name, story)
    for file in FORMS:
        run_cli("export", name, "--out", tmp_path / file)
        db.ingest(name + file, tmp_path / file)
        assert_same_history(db.network(name + file), db.network(name))
    run_cli("export", name, "--step", 3, "--out", tmp_path / "early.csv")
    assert (tmp_path / "early.csv").read_text() == "source,target,time\nx,,1\nx,y,1\nx,s,2\ns,y,2\n"


def test_csv_is_guarded_from_spreadsheets_unless_raw(tmp_path):
    run = growctl.track(pd.DataFrame({"source": ["=1+1"], "target": ["-5"]}))
    for raw, cell in ((False, "'=1+1"), (True, "=1+1")):
        run.export(tmp_path / "log.csv", raw=raw)
        assert list(csv.reader(io.StringIO((tmp_path / "log.csv").read_text())))[-1][:2] == [cell, "-5"]
        assert_same_history(growctl.track(tmp_path / "log.csv"), run)


@pytest.mark.parametrize(("file", "read"), [("g.graphml", nx.read_graphml), ("g.gexf", nx.read_gexf)])
@pytest.mark.parametrize("time", ["time", "none"])
def test_networkx_reads_snapshots_back(tmp_path, file, read, time):
    run = growctl.track(
        demo_log().replace({"n1": "<a&b>\x1b"}).assign(time=lambda log: log["time"].dt.floor("D")), time=time
    )
    run.export(tmp_path / file, step=250)
    graph, nodes = read(tmp_path / file), run.nodes(step=250).merge(run.arrivals()[["node", "delta_nd"]])
    expected = records(nodes.replace({"<a&b>\x1b": "<a&b>\\x1b"}), "node", "role", "driver", "delta_nd")
    assert [(node, d["role"], d["driver"], d["delta_nd"]) for node, d in graph.nodes(data=True)] == expected
    assert graph.is_directed()
    assert graph.number_of_edges() == run.status(step=250).links
    if file.endswith("gexf"):
        assert graph.nodes["hub1"]["start"] == ("2024-01-01" if time == "time" else 1)
    assert growctl.track(tmp_path / file).status().n_d == run.status(step=250).n_d


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "old").write_text("precious")
    with pytest.raises(KeyboardInterrupt), atomically(tmp_path / "old") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old", "precious")]


def test_the_api_never_overwrites_an_input(story, tmp_path):
    before, link, drivers = story.read_bytes(), tmp_path / "same.csv", tmp_path / "drivers.csv"
    link.hardlink_to(story)
    other = growctl.track(demo_log())
    other.drivers().to_csv(drivers)
    with story.open("rb") as file:
        runs = [growctl.track(source) for source in (story, str(story), [story], file)]
    for run in runs:
        for write in (
            run.export,
            run.report,
            lambda out, run=run: run.augment(out=out),
            lambda out, run=run: other.report(out, compare=run),
        ):
            for out in (story, link):
                with pytest.raises(growctl.InputError, match="would overwrite"):
                    write(out)
    with pytest.raises(growctl.InputError, match="would overwrite"):
        other.augment(drivers=drivers, out=drivers)
    assert story.read_bytes() == before


def test_graphml_spells_booleans_and_infinities_as_its_schema_does(tmp_path):
    log = pd.DataFrame({"source": ["a", "True"], "target": ["True", "inf"], "weight": [float("inf"), -float("inf")]})
    growctl.track(log, link_attributes="weight").export(tmp_path / "state.graphml")
    root = ElementTree.parse(tmp_path / "state.graphml").getroot()
    keys = {key.get("id"): (key.get("attr.name"), key.get("attr.type")) for key in root.findall("{*}key")}
    values = defaultdict(list)
    for data in root.findall(".//{*}data"):
        values[keys[data.get("key")]].append(data.text)
    assert values["driver", "boolean"] == ["true", "false", "false"]
    assert values["attr_weight", "double"] == ["INF", "-INF"]
    assert values["label", "string"] == ["a", "True", "inf"]
    assert nx.read_graphml(tmp_path / "state.graphml").edges["a", "True"]["attr_weight"] == float("inf")
