"""A stream's bytes to rows, a piece at a time."""

import codecs
from collections.abc import Iterator
from functools import partial

from growctl.errors import InputError
from growctl.logs.cells import too_long, unix_line_ends
from growctl.logs.formats.delimited import TextReader, sample_of
from growctl.logs.formats.detection import format_of, read_start
from growctl.logs.formats.graphs.json_graphs import begins_apoc_lines
from growctl.logs.formats.records.json_rows import JsonLinesReader
from growctl.logs.formats.records.values import looks_like_json
from growctl.logs.formats.unsupported import refuse_unsupported
from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import RawTable, with_retrial
from growctl.logs.rejects import lines_of
from growctl.logs.sources.encodings import marked_encoding, undecodable
from growctl.logs.sources.files import MAX_LINE, Blob, is_packed
from growctl.logs.sources.tail import Break
from growctl.progress import notices

_ENOUGH_TO_KNOW_THE_ENCODING = 4
_REMEMBERED = 1 << 14


class Stream:
    """Holds a half-written line back until it is whole. After a rotation, the new file may have a new header."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        if options.nodes is not None:
            raise InputError("--nodes needs the whole log, so it does not go with --follow.")
        self._name, self._options = name, options
        self._start_over()

    def _start_over(self) -> None:
        self._reader: TextReader | JsonLinesReader | None = None
        self._decoder: codecs.IncrementalDecoder | None = None
        self._encoding = "utf-8"
        self._start = b""  # on which advice is tried
        self._half, self.lines, self._after_return = b"", 0, False

    @property
    def is_between_rows(self) -> bool:
        """Whether it is settled how rows are read, and nothing is left of the bytes so far."""
        has_rest = self._half or self._after_return or (self._decoder and self._decoder.getstate()[0])
        return self._reader is not None and self._reader.is_between_rows and not has_rest

    def skip_to(self, line: int, first_rows: bytes) -> None:
        """Go on after a line. The first rows are read only to settle how the others are."""
        for _ in self.tables(first_rows):
            pass
        if self._reader:
            self._reader.skip_to(line)
            self.lines = line

    def tables(self, item: bytes | Break) -> Iterator[RawTable]:
        if item is Break.TRUNCATED and self._half.strip():
            notices.warning(f"{self._name} lost the end of line {self.lines + 1}, so that line is left out.")
        elif item and item is not Break.TRUNCATED:
            final = isinstance(item, Break)
            block = self._whole_lines(self._decoded(item if isinstance(item, bytes) else b"", final), final)
            blank_lines, self.lines = self.lines, self.lines + block.count(b"\n")
            if self._reader is None and block.strip():
                self._reader = self._reader_for(Blob(self._name, block))
                block = b"\n" * blank_lines + block
            for table in self._read(self._reader, block, final) if self._reader and (block or final) else ():
                table.text_of = lines_of(block, 1 + self.lines - block.count(b"\n"))
                yield table
        if item in (Break.ROTATED, Break.TRUNCATED):
            notices.info(f"{self._name} {item.value}, and is read from its start.")
            self._start_over()

    def _reader_for(self, first_lines: Blob) -> TextReader | JsonLinesReader:
        found, data = format_of(first_lines, self._options).name, first_lines.data
        if found == "json" and looks_like_json(data) and not begins_apoc_lines(data.partition(b"\n")[0]):
            return JsonLinesReader(self._name, self._options)
        as_table = found in ("", "csv") or (found == "edgelist" and is_none(self._options.time))
        if not as_table and not (found == "json" and not looks_like_json(data)):
            raise InputError(f"--follow reads a row for each link, and {self._name} is {found}. Ingest it without.")
        return TextReader(self._name, self._options)

    def _read(self, reader: TextReader | JsonLinesReader, block: bytes, final: bool) -> list[RawTable]:
        if len(self._start) < _REMEMBERED:
            self._start += sample_of(block)
        return with_retrial(lambda: [reader.read(block, final)], partial(read_start, Blob(self._name, self._start)))

    def _decoded(self, data: bytes, final: bool) -> bytes:
        if self._decoder is None:
            data, self._half = self._half + data, b""
            if len(data) < _ENOUGH_TO_KNOW_THE_ENCODING and not final:
                self._half = data
                return b""
            if data.startswith(b"Obj\x01"):
                refuse_unsupported(Blob(self._name, data))
            if is_packed(data) or data.lstrip().startswith(b"<?xml"):
                raise InputError(f"--follow reads plain lines, and {self._name} is not that. Ingest it without.")
            self._encoding = marked_encoding(data) or self._options.encoding or "utf-8"
            self._decoder = codecs.getincrementaldecoder(self._encoding)()
        try:
            return self._decoder.decode(data, final).encode()
        except UnicodeError as error:
            line = self.lines + data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise undecodable(self._name, line, self._encoding) from None

    def _whole_lines(self, text: bytes, final: bool) -> bytes:
        if self._decoder is None:
            return b""
        if text:  # CR and LF may come in different pieces
            text, self._after_return = text.removeprefix(b"\n" * self._after_return), text.endswith(b"\r")
        text = self._half + unix_line_ends(text)
        end = len(text) if final else text.rfind(b"\n") + 1
        self._half = text[end:]
        if len(self._half) > MAX_LINE:
            raise too_long(self._name, self.lines + text.count(b"\n") + 1)
        return text[:end]
