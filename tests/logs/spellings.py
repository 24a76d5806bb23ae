"""One small log, as many programs would write it."""

import bz2
import csv
import gzip
import io
import json
import lzma
import tarfile
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd

ROWS = [
    ("New York", "007", datetime(2004, 4, 15, 14, 56)),
    ("7", "Zoë", datetime(2004, 5, 1, 0, 5)),
    ("C#", "#go", datetime(2004, 5, 1, 0, 5)),
    ("NA", "1e3", datetime(2004, 12, 13, 12, 0)),
    ("12345678901234567890", "7", datetime(2005, 1, 2, 23, 59)),
]
FRAME = pd.DataFrame(ROWS, columns=["source", "target", "time"])
CLEAN = FRAME.to_csv(index=False)
OBJECTS = [{"source": source, "target": target, "time": time.isoformat()} for source, target, time in ROWS]


def dated(pattern, **options):
    return FRAME.to_csv(index=False, date_format=pattern, **options)


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:bz2") as archive:
        for name, text in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(text.encode())
            archive.addfile(info, io.BytesIO(text.encode()))
    return buffer.getvalue()


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


SAME = {
    "clean": CLEAN,
    "no header": CLEAN.partition("\n")[2],
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace("New York", '"New York"').replace(",", "   "),
    "quoted": FRAME.to_csv(index=False, quoting=csv.QUOTE_ALL).replace("\n", " \n"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r").rstrip(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "titles, comments and empty rows": "Our messages,,\n,,\n% exported\n" + CLEAN.replace("\n", "\n\n,,\n# note, a\n"),
    "a title and no header": "Our messages\n" + CLEAN.partition("\n")[2],
    "a header in a comment": "# time,to,from\n" + FRAME.iloc[:, ::-1].to_csv(index=False, header=False),
    "two files joined": CLEAN.replace("NA,", "\ufeffsource,target,time\nNA,"),
    "other names and columns": FRAME.assign(empty="", source_system="a,\nb")
    .set_axis(["FROM", "To ", "Sent At (UTC)", "", "system"], axis=1)
    .iloc[:, ::-1]
    .to_csv(),
    "date and time apart": FRAME.assign(date=FRAME["time"].dt.date, time=FRAME["time"].dt.time).to_csv(index=False),
    "unsorted": FRAME.iloc[[4, 1, 0, 2, 3]].to_csv(index=False),
    "american": dated("%m/%d/%y %I:%M %p"),
    "european": dated("%d.%m.%Y %H:%M", sep=";"),
    "month names": dated("%a, %d %b %Y %H:%M:%S +0000"),
    "month first": dated("%B %d, %Y %I:%M:%S %p"),
    "ctime": dated("%a %b %d %H:%M:%S %Y"),
    "offsets": FRAME.assign(time=FRAME["time"].dt.tz_localize("UTC").dt.tz_convert("America/St_Johns")).to_csv(),
    **{
        f"unix {unit}": FRAME.assign(time=FRAME["time"].dt.as_unit(unit).astype("int64")).to_csv(index=False)
        for unit in ("s", "ms", "us", "ns")
    },
    "gz": gzip.compress(CLEAN.encode()),
    "bz2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped({"README.txt": "hello", "__MACOSX/._a": "x", "a.csv": CLEAN}),
    "tar": tarred({"net/meta.net": "name: net", "net/out.net": CLEAN}),
    "parquet": FRAME.to_parquet(),
    "xlsx": workbook(
        [["notes"]], [[], [None, "A title"], [None, "Source", "Target", "Date"], *([None, *row] for row in ROWS)]
    ),
    "json": json.dumps(OBJECTS, indent=1),
    "json in an object": json.dumps({"count": 5, "events": OBJECTS}),
    "json arrays": json.dumps([list(row.values()) for row in OBJECTS]),
    "json lines": "\r\n\n".join(map(json.dumps, OBJECTS)),
}
