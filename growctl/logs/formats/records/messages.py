"""Kafka's messages as rows: each is a JSON object, or one delimited row."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from growctl.errors import InputError, quoted
from growctl.logs.columns.names import names_ends
from growctl.logs.formats.delimited import TextReader
from growctl.logs.formats.records.json_rows import JsonLinesReader, holds_no_row
from growctl.logs.formats.records.paths import named_columns
from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import RawTable, is_blank, with_retrial
from growctl.logs.sources.files import MAX_LINE
from growctl.model.arrays import Array
from growctl.model.log import ORIGIN_SHIFT

if TYPE_CHECKING:
    from growctl.kafka.topic import Messages

_FEWEST_MESSAGES, _SAMPLE_MESSAGES, _SAMPLE_BYTES = 5, 60, 8000
_BINARY = (
    "it is binary, as Avro and Protobuf are, and those are not read; "
    "have the producer write JSON, as Kafka Connect's JsonConverter does"
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1b]")
_ODD = re.compile('[\x00-\x08\x0e-\x1b\r\n"\ufeff]')
_CLOSED_QUOTES = re.compile(r'(?:(?<![^,;|\s])"(?:[^"]|"")*+"|(?<=[^,;|\s])"|[^"])*+')


def partition_of(place: Array) -> Array:
    return place >> ORIGIN_SHIFT


def sample_of(messages: "Messages", options: ReadOptions) -> list[str]:
    """Return the first messages of the partition that starts with a header, or else of the oldest; if few, more."""

    def text(at: int) -> str:
        found = _text(messages.values[at], options)[0]
        return "" if holds_no_row(found) else found

    firsts = np.flatnonzero(np.diff(partition_of(messages.place), prepend=-1)).tolist()
    ends, sample = dict(pairwise([*firsts, len(messages.values)])), list[str]()
    for first in sorted(firsts, key=lambda at: (not _is_header(text(at), options), messages.stamp[at])):
        if len(sample) < _FEWEST_MESSAGES:
            rows = range(first + bool(sample and _is_header(text(first), options)), ends[first])
            sample += islice(filter(None, map(text, rows)), _SAMPLE_MESSAGES)
    is_json = 2 * sum(one.startswith("{") for one in sample) >= len(sample)
    sample = [one for one in sample if one.startswith("{") == is_json]
    sample = sample[: max(2, int(np.searchsorted(np.cumsum(list(map(len, sample))), _SAMPLE_BYTES)))]
    for column in named_columns(options) if is_json else ():
        steps = [step for step in column.split(".") if not step.isdecimal()]
        having = re.compile("(?s)" + "".join(rf'(?=.*[".]{re.escape(step)}\\?[".])' for step in steps))
        if column.lower() not in ("none", "all") and not any(map(having.match, sample)):  # few messages may have it
            texts = (_text(value, options)[0] for value in messages.values)
            sample += islice((one for one in texts if one.startswith("{") and having.match(one)), 1)
    return sample


def is_slight(sample: Sequence[str]) -> bool:
    """Tell whether so few messages settled how a topic is read that they may have been strays."""
    return len(sample) < _FEWEST_MESSAGES


def rival_of(name: str, options: ReadOptions, sample: Sequence[str], messages: "Messages") -> tuple[list[str], int]:
    """Return a sample of the messages that do not fit this one, and how many more links are read by that."""
    fitting = MessageReader(name, options, sample).links_in(messages)
    unfit = messages.take(np.setdiff1d(np.arange(len(messages.values)), fitting))
    try:
        rival = sample_of(unfit, options) if unfit.values else []
        return rival, len(MessageReader(name, options, rival).links_in(unfit)) - len(fitting) if rival else 0
    except InputError:
        return [], 0


def _is_header(text: str, options: ReadOptions) -> bool:
    cells = re.split(r'[\s"]*[,;|\t][\s"]*|\s+', text[:1000].strip('"'))
    return not text.startswith("{") and names_ends(cells, options)


class MessageReader:
    """`sample` settles how all messages are read. A later run gets the same, since it will not see the header again."""

    def __init__(self, name: str, options: ReadOptions, sample: Sequence[str]) -> None:
        if options.log_format not in (None, "csv", "json"):
            raise InputError("a message is a JSON object or one delimited row. Leave --log-format out.")
        self._name, self._options, self._sample = name, options, sample
        begins_as_json = "".join(sample[:1] or "{").lstrip().startswith("{")
        self._is_json = options.log_format == "json" if options.log_format else begins_as_json
        self._reader = self._reader_for(options)
        first = self._read(sample)
        self._lines, self._notes, self._warnings = len(sample), first.notes, first.warnings
        begins = np.append(first.line, first.faults.all()).min(initial=len(sample) + 1)
        if isinstance(self._reader, JsonLinesReader):
            self._reader.forget_rows()  # the sample's messages come again, or lie far back
        self._headers = set(sample[: begins - 1])
        self.has_rows = len(first.line) > 0

    def finds_anything(self, messages: "Messages") -> bool:
        table = MessageReader(self._name, self._options, self._sample).table(messages)[0]
        return bool(table.faults or len(table.line))

    def links_in(self, messages: "Messages") -> Array:
        """Return the places in `messages` of those that have both ends, and no fault so far."""
        table, first = self.table(messages)
        ends = [is_blank(table.columns[end]) for end in ("source", "target") if end in table.columns]
        linked = table.line[~np.logical_or.reduce(ends)] if ends else table.line
        return np.asarray(np.setdiff1d(linked, table.faults.all()) - first)

    def table(self, messages: "Messages") -> tuple[RawTable, int]:
        """Return a table in which a message's line is its place in `messages` plus the number returned."""
        pairs = [_text(value, self._options) for value in messages.values]
        pairs = [self._of_its_kind(*pair) if (pair[0][:1] == "{") != self._is_json else pair for pair in pairs]
        if not self._is_json:
            opening = set(np.flatnonzero(messages.place % (1 << ORIGIN_SHIFT) == 0).tolist())
            for at, (text, _) in enumerate(pairs):
                if text in self._headers or (text and (text[0] in "#%" or at in opening)):
                    pairs[at] = self._as_row(text, at in opening)
        is_tombstone = (self._is_json and value in (b"", b"null") for value in messages.values)
        texts = ["null" if is_null else text for (text, _), is_null in zip(pairs, is_tombstone, strict=True)]
        first, table = self._lines + 1, self._read(texts)
        self._lines += len(texts)
        bad = np.array([at for at, (_, why) in enumerate(pairs) if why], np.int64)
        table.faults.add(bad + first, lambda at: pairs[at][1], bad)
        if not is_none(self._options.time):
            stamp = messages.stamp[table.line - first]
            table.columns["stamp"] = pa.array(stamp, mask=stamp < 0)
            if not table.columns.keys() & {"time", "changed"}:
                table.titles["time"] = "Kafka's timestamp"
        table.notes, table.warnings, self._notes, self._warnings = self._notes, self._warnings, [], []
        table.text_of = lambda line: messages.values[line - first].decode(errors="backslashreplace")
        table.locate = lambda line: "{}, partition {}, offset {}".format(
            self._name, *divmod(int(messages.place[line - first]), 1 << ORIGIN_SHIFT)
        )
        return table, first

    def _as_row(self, text: str, opens_partition: bool) -> tuple[str, str]:
        if text.casefold() in map(str.casefold, self._headers):
            return "", ""
        if opens_partition and _is_header(text, self._options):
            return "", f"{quoted(text)} is a header, and all partitions are read as the topic's first messages were"
        if re.match(r"[#%]\w", text):
            return "", f"{quoted(text)} begins as a comment does; if that is an id, put it in quotes"
        return text, ""

    def _of_its_kind(self, text: str, why: str) -> tuple[str, str]:
        """Any text is some delimited row, so the two kinds are not mixed."""
        kind = "no JSON object, as" if self._is_json else "JSON, unlike"
        fix = "if those were strays, ingest the topic into a new network"
        return "", f"{quoted(text)} is {kind} the topic's first messages ({fix})" if text else why

    def _read(self, texts: Sequence[str]) -> RawTable:
        block = "".join(f"{text}\n" for text in texts).encode()
        return with_retrial(lambda: [self._reader.read(block, final=True)], self._read_sample)[0]

    def _read_sample(self, options: ReadOptions) -> list[RawTable]:
        table = self._reader_for(options).read("\n".join(self._sample).encode(), final=True)
        return [table] if table else []

    def _reader_for(self, options: ReadOptions) -> JsonLinesReader | TextReader:
        return JsonLinesReader(self._name, options, on_topic=True) if self._is_json else TextReader(self._name, options)


def _text(value: bytes, options: ReadOptions) -> tuple[str, str]:
    """Return a message as one line that cannot run into the next, or nothing and what is wrong with it."""
    if value.startswith(b"\0") and value[5:7] == b'{"':  # a schema registry's five bytes before JSON
        value = value[5:]
    elif value.startswith(b"Obj\x01") or (value.startswith(b"\0") and not options.encoding):
        return "", _BINARY
    try:
        text = value.decode(options.encoding or "utf-8")
    except UnicodeError:
        return ("", f"it is not {options.encoding or 'UTF-8'} text (see --encoding; Avro and Protobuf are not read)")
    if len(value) > MAX_LINE // 2:
        return "", f"it is longer than {MAX_LINE // 2:,} bytes"
    if text == "null":  # a tombstone that a tool has copied as text
        return "", ""
    if text[:1] not in " [" and not _ODD.search(text):
        return text, ""
    text = text.lstrip("\ufeff").strip("\r\n ")
    if re.fullmatch(r'\[\s*["\d\[{][^,]*,.*\]', text, re.DOTALL):
        return "", f"{quoted(text)} is a JSON array, and a message is an object or one delimited row"
    if "\0" in text or (_CONTROL.search(text) and options.delimiter is None):
        return "", _BINARY
    if text.startswith("{"):
        return text.replace("\n", " ").replace("\r", " "), ""
    if "\n" in text or "\r" in text:
        return "", f"{quoted(text)} has several lines, and a message is one row"
    return (text, "") if _CLOSED_QUOTES.fullmatch(text) else ("", f"a quote in {quoted(text)} is never closed")
