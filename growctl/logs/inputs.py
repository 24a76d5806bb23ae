"""Whatever a user may give as a log, to raw tables."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from growctl.logs.faults import Unclear
from growctl.logs.formats.detection import read_blob
from growctl.logs.formats.in_memory import from_object
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.header_files import headed_blobs, is_file
from growctl.logs.sources.kafka_settings import topic_among


def tables(source: Any, options: ReadOptions) -> Iterator[RawTable]:
    files = source if isinstance(source, list | tuple) else [source]
    if isinstance(source, str) and (address := topic_among(source)):
        from growctl.logs.topics import whole_topic

        yield from _one_part([whole_topic(address, options)])
    elif all(map(is_file, files)) and not topic_among(files):
        for blob in headed_blobs(files):
            yield from _one_part(read_blob(blob, options))
    elif files is source and not all(isinstance(row, tuple) for row in source):
        for part in source:
            yield from tables(part, options)
    else:
        read = partial(from_object, source)
        try:
            found = read(options)
        except Unclear as error:
            error.read_again = read
            raise
        for table in found:
            table.read_again = read
        yield from _one_part(found)


def _one_part(found: list[RawTable]) -> list[RawTable]:
    part = object()
    for table in found:
        table.part = part
    return found
