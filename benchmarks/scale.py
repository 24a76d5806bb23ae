"""Ten and fifty million links, in the local server with its default settings."""

from pathlib import Path

import psutil
import pyarrow as pa
from pyarrow import csv

from benchmarks import baselines, inputs
from benchmarks.production import small_questions
from benchmarks.stored import command, scratch_server, tracked
from benchmarks.table import GROWCTL, Usage, agree, heading, row, run

LINKS = 10_000_000


def show(what: str, usage: Usage) -> None:
    print(f"| {what} | {usage.seconds:.1f} s | {usage.megabytes:,.0f} MB |", flush=True)


def size_of(folder: Path) -> int:
    return sum(file.stat().st_blocks * 512 for file in folder.rglob("*") if file.is_file())


def scale() -> None:
    with scratch_server() as folder:
        log, frame = folder / "log.csv", inputs.citations(LINKS)
        frame.to_csv(log, index=False)
        n_d, (earlier, middle) = baselines.static_solve(frame)[0], frame["time"].iloc[[LINKS // 2 - 1000, LINKS // 2]]
        (folder / "one.csv").write_text(f"newcomer,1,{frame['time'].max() + 1}\n")
        print(f"\n{len(frame):,} links\n\n| what | time | the Python process's peak |\n|---|---|---|")
        del frame
        show("`track`, `arrivals` and `history`, from a CSV file", usage := tracked(log))
        ingested, summary = command("ingest", "big", log)
        agree([int(usage.output), summary["n_d"], summary["links"]], [n_d, n_d, LINKS])
        show("`ingest`", ingested)
        show("`status`", run([*GROWCTL, "status", "big"]))
        show("`history --every 1mo`", run([*GROWCTL, "history", "big", "--every", "1mo"]))
        show("`report`", run([*GROWCTL, "report", "big", "--out", folder / "report.html"]))
        driver = command("query", "MATCH (n:GrowNode {network: 'big', driver: true}) RETURN n.id LIMIT 1")[1][0]["n.id"]
        values = {"network": "big", "at": middle, "since": earlier, "limit": 20}
        values, answers = values | dict.fromkeys(["node", "to", "from"], driver), {}
        for query in command("query", "--list")[1]:
            if "by" in query["parameters"]:  # this network has no attributes
                continue
            parameters = [f"--param={name}={values[name]}" for name in query["parameters"]]
            answers[query["name"]] = run([*GROWCTL, "query", query["name"], *parameters, "--format", "csv"])
        slow = sorted(answers, key=lambda name: -answers[name].seconds)
        for name in slow[:4]:
            show(f"`query {name}`, {answers[name].output.count(chr(10)):,} rows", answers[name])
        show(f"the slowest of the other {len(slow) - 4} named queries", answers[slow[4]])
        show("adding one row", command("ingest", "big", folder / "one.csv")[0])
        show("`verify`", run([*GROWCTL, "verify", "big", "--samples", 1]))
        server = psutil.Process(command("db", "status")[1]["pid"]).memory_info().rss
        run([*GROWCTL, "db", "stop"])
        print(f"\n{summary['nodes']:,} nodes. The server held {server / 2**20:,.0f} MB.")
        print(f"On disk: {size_of(folder / 'neo4j' / 'data') / LINKS:.0f} bytes a link, with nodes, steps and indexes.")
        print(f"The report has {(folder / 'report.html').stat().st_size / 10**6:.1f} MB.")
        heading("The same into a server that has never started")
        with scratch_server(started=False):
            loaded, same = command("ingest", "big", log, "--bulk")
        agree(same, summary)
        row("`ingest --bulk`, beside a plain ingest", loaded.seconds, ingested.seconds, 0.4)


def fifty_million() -> None:
    with scratch_server(started=False) as folder:
        log, frame = folder / "log.csv", inputs.citations(5 * LINKS)
        csv.write_csv(pa.Table.from_pandas(frame, preserve_index=False), log)
        (folder / "one.csv").write_text(f"newcomer,1,{frame['time'].max() + 1}\n")
        asked = small_questions("big", frame)
        print(f"\n{len(frame):,} links\n\n| what | time | the largest process's peak |\n|---|---|---|")
        del frame
        usage, summary = command("ingest", "big", log, "--bulk")
        agree(summary["links"], 5 * LINKS)
        show("`ingest --bulk`", usage)
        for what, arguments in asked.items():
            show(what, command(*arguments)[0])
        usage, more = command("ingest", "big", folder / "one.csv")
        agree([more["n_d_before"], more["steps"]], [summary["n_d"], 1])
        show("adding one row", usage)
        run([*GROWCTL, "db", "stop"])
        print(f"\n{summary['nodes']:,} nodes, and {size_of(folder / 'neo4j' / 'data') / 10**9:.1f} GB on disk.")
