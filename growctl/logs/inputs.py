"""Whatever a user may give as a log, to raw tables."""

from collections.abc import Iterator
from functools import partial
from os import PathLike
from typing import Any

import pandas as pd

from growctl.logs.faults import Unclear
from growctl.logs.formats.detection import read_blob
from growctl.logs.formats.in_memory import from_object
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.files import blobs
from growctl.logs.sources.kafka_settings import topic_among


def tables(source: Any, options: ReadOptions, of_nodes: bool = False) -> Iterator[RawTable]:
    if isinstance(source, str) and (address := topic_among(source)):
        from growctl.logs.topics import whole_topic

        yield from _one_part([whole_topic(address, options)])
    elif isinstance(source, list | tuple) and not (source and all(map(_is_row, source))):
        for part in source:
            yield from tables(part, options, of_nodes)
    elif isinstance(source, str | PathLike) or (hasattr(source, "read") and not isinstance(source, pd.DataFrame)):
        for blob in blobs(source):
            yield from _one_part(read_blob(blob, options, of_nodes))
    else:
        read = partial(from_object, source, of_nodes=of_nodes)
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


def _is_row(item: Any) -> bool:
    return isinstance(item, tuple)
