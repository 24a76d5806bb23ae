"""Read a whole log, from any source."""

from typing import Any

from growctl import progress
from growctl.errors import InputError
from growctl.logs import naming
from growctl.logs.assembly import Assembled, assemble
from growctl.logs.clock import Clock
from growctl.logs.formats import sheets
from growctl.logs.log import Log
from growctl.logs.options import ReadOptions
from growctl.logs.sheet import Sheet, give_back_memory
from growctl.progress import notices

_MOST_FILES_TOLD = 3


class BadRow(InputError):
    """A row cannot be read."""


def open_sheets(source: Any, options: ReadOptions) -> list[Sheet]:
    """Read files, DataFrames or graphs as far as can be done without knowing the network."""
    with progress.task("Reading"):
        found = list(sheets(source, options))
        if not found:
            raise InputError("no log was given. Name a file.")
        return found if options.nodes is None else _node_sheets(options, found) + found


def read_log(found: list[Sheet], options: ReadOptions, known: Clock) -> Log:
    """Return the sheets' rows sorted by time, and tell what was assumed. `known` is the network's clock so far.

    The list is emptied, since the text in it is several times the size of the log.
    """
    name = found[0].name
    tell_layouts(found)
    with progress.task("Reading"):
        assembled = assemble(found, options, known)
    found.clear()
    give_back_memory(len(assembled.log))
    tell_notes(assembled)
    if assembled.first_fault and not options.skip_bad:
        others = assembled.log.skipped - 1
        raise BadRow(
            f"{assembled.first_fault[1]}.{f' Other bad rows: {others:,}.' if others else ''}\n"
            "Nothing was stored. Fix the row, or pass --skip-bad to go on without it."
        )
    tell_skipped(assembled)
    if not len(assembled.log):
        notices.warning(f"{name} holds no rows.")
    return assembled.log.sorted()


def tell_layouts(found: list[Sheet]) -> None:
    """Say how each file is read. Many files that are read alike get one line."""
    by_file: dict[str, list[str]] = {}
    for sheet in found:
        if sheet.name not in by_file and not sheet.is_graph and "target" in sheet.titles:
            sheet.notes.append(naming.describe(sheet.titles, sheet.needs_dating))
        by_file.setdefault(sheet.name, []).extend(sheet.notes)
    alike: dict[str, list[str]] = {}
    for name, notes in by_file.items():
        alike.setdefault("; ".join(notes), []).append(name)
    for told, names in alike.items():
        more = f" and {len(names) - _MOST_FILES_TOLD} more" if len(names) > _MOST_FILES_TOLD else ""
        notices.info(f"{', '.join(names[:_MOST_FILES_TOLD])}{more}: {told}.")


def tell_notes(assembled: Assembled) -> None:
    for note in assembled.notes:
        notices.info(f"{note[0].upper()}{note[1:]}.")


def tell_skipped(assembled: Assembled) -> None:
    if assembled.first_fault:
        count = assembled.log.skipped
        notices.warning(f"Left out {count:,} bad row{'s' * (count > 1)}. The first: {assembled.first_fault[1]}.")


def _node_sheets(options: ReadOptions, links: list[Sheet]) -> list[Sheet]:
    for sheet in links:
        if "time" in sheet.columns:
            raise InputError(
                f"--nodes dates a log with no times, and {sheet.name} has them in {sheet.titles['time']}. "
                "Pass --time none to ignore those."
            )
        sheet.needs_dating = True
    found = list(sheets(options.nodes, ReadOptions(encoding=options.encoding), of_nodes=True))
    for sheet in found:
        if "time" not in sheet.columns:
            raise InputError(f"{sheet.name} has no dates. --nodes takes two columns: a node and its date.")
        if sheet.notes or len(found) == 1:
            sheet.notes.append(f"the node is {sheet.titles['source']} and its date {sheet.titles['time']}")
    return found
