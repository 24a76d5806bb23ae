"""A network as a file: a log that gives the same history, or a snapshot for Cytoscape and Gephi."""

import re
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from growctl.analysis.deletion import DELETION_CLASSES, deletion_deltas
from growctl.analysis.snapshot import Snapshot
from growctl.api.arguments import Instant, chosen_state, chosen_step
from growctl.api.writers.graph_files import write_gexf, write_graphml
from growctl.api.writers.log_files import LOG_SUFFIXES, write_log
from growctl.errors import InputError, quoted
from growctl.escaping import plain
from growctl.logs.times.time_column import read_instant
from growctl.model.attributes import PREFIX
from growctl.model.contacts import Contacts, NoContacts
from growctl.model.history_to_log import history_to_log, with_contacts
from growctl.model.log import Log
from growctl.model.record import Head, Record
from growctl.model.source import Source
from growctl.output_files import Pathlike, atomically, folder_at
from growctl.progress import notices, task

if TYPE_CHECKING:
    from growctl.store.ledger import Ledger

GRAPH_SUFFIXES = (".graphml", ".gexf")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def export(source: Source, at: Instant | None, step: int | None, path: Pathlike, raw: bool) -> None:
    record = source.record("nodes", "links", "node attributes", "link attributes", "contacts")
    suffix = Path(path).suffix.lower()
    if suffix not in (*LOG_SUFFIXES, *GRAPH_SUFFIXES) and path != "-":
        raise InputError(
            f"the extension says what to export. End the name with {', '.join(LOG_SUFFIXES + GRAPH_SUFFIXES)}."
        )
    with task("Exporting"):
        if suffix in GRAPH_SUFFIXES:
            _write_graph(chosen_state(record, at, step), path, suffix)
        else:
            write_log(_log_of(record, chosen_step(record, at, step), at, is_cut=step is not None), path, raw)
            if record.attributes.revisions:
                notices.warning(
                    "The export gives each link its first values, and not those of later snapshots or updates."
                )
            if standing := getattr(record, "standing", None):
                _warn_of_what_stays(record.head, standing.ledger)


def _warn_of_what_stays(head: Head, ledger: "Ledger") -> None:
    """A network that ingests the export has the same history, but would not go on from it in the same way."""
    from growctl.ingest import remembered

    lengths = {"window": head.clock.window, "resolution": head.clock.resolution}
    lost = [f"the {name} {length}" for name, length in lengths.items() if length is not None]
    lost += [f"the options {options}"] if (options := remembered.spelt(ledger)) else []
    lost += ["that it is made of snapshots"] * ("snapshots" in ledger.memory)
    lost += ["how far its topics and files were read"] * bool(ledger.kafka or ledger.files)
    if lost:
        notices.warning(
            f"The export has the history, but not {', nor '.join(lost)}.\n"
            "To go on from it elsewhere, use growctl backup."
        )


def _log_of(record: Record, step: int, at: Instant | None, is_cut: bool) -> Log:
    """Contacts go on after the last step, up to `at`. A log that `is_cut` at a step ends at that step's time."""
    log, tracked = history_to_log(record, until=step), getattr(record, "log", None)
    if tracked is not None and not tracked.keeps_contacts:
        return log
    if record.contacts is NoContacts.INCOMPLETE:
        notices.warning("The network lacks the contacts of some rows, so the export holds none.")
    if not isinstance(record.contacts, Contacts):
        return log
    time = read_instant(at, log.clock) if at is not None else log.rows.time[-1] if is_cut else np.inf
    return with_contacts(log, record.contacts, record.links, step, time)


def _write_graph(snapshot: Snapshot, path: Pathlike, suffix: str) -> None:
    graph = snapshot.to_networkx()
    for (_, data), delta in zip(
        graph.nodes(data=True), deletion_deltas(snapshot.digraph, snapshot.solved).tolist(), strict=True
    ):
        data.update(deletion_delta_nd=delta, deletion_class=DELETION_CLASSES[delta + 1])
    graph = _with_xml_ids(graph)
    elements = [item[-1] for item in (*graph.nodes(data=True), *graph.edges(data=True))]
    for data in elements if snapshot.attributes.nodes or snapshot.attributes.links else ():
        for key in [key for key in data if key.startswith(PREFIX)]:
            value = data.pop(key)
            data[_in_xml(key)] = _in_xml(plain(value)) if isinstance(value, str | datetime) else value
    for _, data in graph.nodes(data=True):  # those programs show `label` as the node's name
        data["control_label"], data["control_label_t"] = data.pop("label"), data.pop("label_t")
    nodes, links = list(graph.nodes(data=True)), list(graph.edges(data=True))
    timed: list[dict[str, Any]] = [item[-1] for item in (*nodes, *links) if "time" in item[-1]]
    fractional = any(isinstance(data["time"], float) for data in timed)
    for data in timed:
        data["time"] = float(data["time"]) if fractional else data["time"] if suffix == ".gexf" else plain(data["time"])
    with atomically(path) as file:
        (write_gexf if suffix == ".gexf" else write_graphml)(nodes, links, file)


def _in_xml(text: str) -> str:
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text)


def _with_xml_ids(graph: nx.DiGraph) -> nx.DiGraph:
    spelt = {node: _in_xml(node) for node in graph if _NOT_XML.search(node)}
    if not spelt:
        return graph
    renamed = nx.relabel_nodes(graph, spelt)
    if len(renamed) < len(graph):
        raise InputError("XML cannot hold control characters, and two ids differ only by them. Export as .jsonl.")
    notices.warning(f"XML cannot hold control characters, so {len(spelt):,} ids have them spelt out, as in \\x1b.")
    return renamed


def export_for(tool: str, source: Source, out: Pathlike, name: str | None) -> None:
    """Fill a new folder, which appears whole or not at all."""
    from growctl.ingest import bulk
    from growctl.ingest.run import Run
    from growctl.store.ledger import Ledger
    from growctl.store.read import StoredSource
    from growctl.store.schema import check_name

    if tool != "neo4j-import":
        raise InputError(
            f"--for takes neo4j-import, not {quoted(tool)}. For a file, its extension says what to export."
        )
    folder, record = Path(out).expanduser().resolve(), source.record()
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{out} is there already, and no empty folder. Choose another name.")
    if not record.head.steps:
        raise InputError("the network has no nodes yet, so there is nothing to import.")
    with TemporaryDirectory(prefix=".growctl-", dir=folder_at(folder.parent)) as scratch, task("Exporting"):
        partial = folder_at(Path(scratch, "files"))
        if isinstance(source, StoredSource):
            if name not in (None, record.head.name):
                raise InputError("--name is for a log. A stored network keeps its name.")
            files = bulk.files_of_stored(source.connection, record.head.name, partial)
        else:
            check_name(name := record.head.name if name is None else name)
            log = getattr(record, "log", None) or history_to_log(record)
            run = Run(record.head.name, Head(name), Ledger())
            files, _ = bulk.files_of_log(run, log, partial, getattr(record, "options", None))
        files.write_commands()
        partial.replace(folder)
