"""Neo4j's importer takes a header in a file of its own, as in movies-header.csv for movies-part1.csv."""

import re
from collections.abc import Iterable, Iterator
from os import PathLike

from growctl.logs.sources.files import Blob, blobs
from growctl.output_files import Pathlike

_HEADER = re.compile(rb"[^\n]*:(START_|END_)?ID\b[^\n]*\s*")


def is_file(source: object) -> bool:
    return isinstance(source, str | PathLike) or (hasattr(source, "read") and not hasattr(source, "columns"))


def headed_blobs(places: Iterable[Pathlike]) -> Iterator[Blob]:
    """Yield the files, each below the header whose name it shares, or else the one that was given before it."""
    found = [blob for place in places for blob in blobs(place)]
    headers = [blob for blob in found if _HEADER.fullmatch(blob.data[:100_000])]
    stems = {re.sub(r"(?i)[-_.]?headers?(\.\w+)+$", "", header.name): header for header in headers}
    previous = None
    for blob in found:
        if blob in headers and len(headers) < len(found):
            previous = blob
            continue
        header = stems.get(max(filter(blob.name.startswith, stems), key=len, default=""), previous)
        if header and not _HEADER.fullmatch(blob.data.partition(b"\n")[0]):
            blob = blob._replace(name=f"{header.name} + {blob.name}", data=header.data.strip() + b"\n" + blob.data)
        yield blob
