"""Bytes in any encoding to UTF-8."""

import codecs
import re
from typing import NamedTuple

import pyarrow as pa

from growctl.errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Each page, with the bytes of its language's everyday characters.
_CODE_PAGES = dict.fromkeys(("cp1252", "cp1250", "cp1254", "cp1257", "mac-roman"), rb"(?!)") | {
    **dict.fromkeys(("cp1251", "koi8-r", "cp1253", "cp1255", "cp1256"), rb"[\xa8\xb8\xc0-\xff]"),
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x82-\x98][\x40-\xfc]",
    "euc_jp": rb"[\xa4\xa5\xb0-\xcf][\xa1-\xfe]",
    "cp950": rb"[\xa4-\xc6][\x40-\xfe]",
}
# Western names have an accent here and there. They have no long runs of them, and no signs within a word.
_UNLIKE_WESTERN = re.compile(
    r"\ufffd|[^\0-\x7f]{3}|(?<![A-Za-z])[^\0-\x7f]{2}(?![A-Za-z])|[A-Za-z][^\w\s\0-\x7f’–—·´]\w|\w[¹³¼½¾]\w"
)
_WORDS_JUDGED = 2000


class Told(NamedTuple):
    """What the user should hear of a guess."""

    notes: list[str]
    warnings: list[str]


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that the first bytes give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 with no mark: delimiters and digits have a zero in every other byte.
    even, odd = head[0:4000:2], head[1:4000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > max(len(zeros) // 4, 8 * others.count(0), 1):
            return encoding
    return None


def to_utf8(name: str, data: bytes, encoding: str | None, told: Told | None = None) -> bytes:
    told = told or Told([], [])
    encoding = marked_encoding(data[:4000]) or encoding
    if encoding is None:
        if is_utf8(data):
            return data
        encoding, *rivals = _code_pages(words := _unusual_words(data))
        if rivals:
            told_as = [f"{page}, as in {quoted(words[0].decode(page), 40)}" for page in (encoding, *rivals)]
            told.warnings.append(
                f"is not UTF-8, and fits {'; '.join(told_as)}.\nThe first was taken. --encoding names the right one."
            )
        elif encoding != "utf-8":
            example = quoted(words[0].decode(encoding, "replace"), 40)
            told.notes.append(
                f"it is not UTF-8, so the encoding is taken to be {encoding}, as in {example} (--encoding overrides)"
            )
    try:
        return data.decode(encoding).encode()
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n") + 1
        raise undecodable(name, line, encoding) from None


def undecodable(name: str, line: int, encoding: str) -> InputError:
    return InputError(
        f"{name}, line {line}: this is not {encoding.removesuffix('-sig')} text. "
        "Save the file as UTF-8, or name its encoding with --encoding."
    )


def is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        pa.array([data], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _unusual_words(data: bytes) -> list[bytes]:
    start = max(0, found.start() - 100) if (found := re.search(rb"[\x80-\xff]", data)) else 0
    window = data[start : start + (1 << 20)]
    words = re.split(rb'[\s,;"]+', window)[: -1 if len(window) == 1 << 20 else None]
    return [] if b"\0" in window else [word for word in dict.fromkeys(words) if not word.isascii()][:_WORDS_JUDGED]


def _code_pages(words: list[bytes]) -> list[str]:
    """Return the pages that fit, the likeliest first. Text that is mostly sound UTF-8, or no text, fails as that.

    A detector needs whole sentences, and a log has only names. So unless they are plainly Western, all pages are told.
    """
    from charset_normalizer import from_bytes

    if 3 * sum(map(is_utf8, words)) >= len(words):
        return ["utf-8"]
    sample = b" ".join(words)
    if not _UNLIKE_WESTERN.search(sample.decode("cp1252", "replace")):
        return ["cp1252"]
    detected = from_bytes(sample, cp_isolation=list(_CODE_PAGES), threshold=0.5)
    ranked = (codecs.lookup(match.encoding).name for match in detected)
    pages = [page for page in (*ranked, *_CODE_PAGES) if page in _CODE_PAGES]
    if re.search(rb"[\x80-\xff]{3}|\x82[\x9f-\xf1]", sample):  # whole words, and not accents
        pages.sort(key=lambda page: not re.fullmatch(rb"(?:[\0-\x7f]|%b)*+" % _CODE_PAGES[page], sample))
    readings: dict[str, str] = {}
    for page in pages:
        readings.setdefault(sample.decode(page, "replace"), page)
    return [page for text, page in readings.items() if "\ufffd" not in text] or ["cp1252"]
