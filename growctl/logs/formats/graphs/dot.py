"""Graphviz's DOT.

pydot takes milliseconds for each link and exponential time for nested subgraphs, so the grammar is followed here.
"""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from growctl.errors import InputError, quoted
from growctl.logs.formats.graphs.attributed_graph import AttributedGraph
from growctl.logs.sources.encodings import is_utf8
from growctl.logs.sources.files import Blob, check_size, size_limit

MAX_DEPTH = 64
_SKIPPED = r"(?:\s+|//[^\n]*|#[^\n]*|/\*(?s:.*?)\*/)*+"
_TOKEN = re.compile(
    _SKIPPED + r'(?:"(?P<quoted>(?:[^"\\]++|\\(?s:.))*+)"|(?P<mark>->|--|[][{};,=:+<])'
    r"|(?P<word>-?[\w.\x80-\U0010ffff]+)|(?P<end>\Z)|(?P<stray>.))"
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_ANGLE = re.compile("[<>]")

Attributes = dict[str, str]


class _Token(NamedTuple):
    kind: str  # "id", "end", or the mark or keyword itself
    text: str
    at: int


def is_dot(blob: Blob) -> bool:
    opening = rf'(?i){_SKIPPED}(strict\s+)?(di)?graph\b{_SKIPPED}("[^"]*"|[\w.]+)?{_SKIPPED}\{{'
    return bool(re.match(opening, blob.data[: 1 << 16].decode(errors="ignore")))


def declared_encoding(blob: Blob) -> str | None:
    """Return the encoding that `charset` names. Editors save UTF-8 and leave that line, so sound UTF-8 overrules it."""
    if not re.search(rb"(?i)graph\b", blob.data[:4000]) or not is_dot(blob) or is_utf8(blob.data):
        return None
    found = re.search(rb'(?i)\bcharset"?\s*=\s*"?(?:(big-?5)|latin-?1|l1|iso[-_]?8859-1|iso-ir-100)\b', blob.data)
    return None if not found else "cp950" if found[1] else "latin-1"


def read_dot(name: str, text: str) -> AttributedGraph:
    return _Parser(name, text).parse()


class _Parser:
    def __init__(self, name: str, text: str) -> None:
        self.graph, self.text, self.limit = AttributedGraph(name), text, size_limit()
        self.tokens = self._tokens()
        self.next = next(self.tokens)
        self.nodes: dict[str, Attributes] = {}
        self.subgraphs: dict[str, dict[str, None]] = {}
        self.arrow = "->"

    def _tokens(self) -> Iterator[_Token]:
        at = 0
        while found := _TOKEN.match(self.text, at):
            kind, at = str(found.lastgroup), found.end()
            text, start = found[kind], found.start(kind)
            if text == "<" and kind == "mark":  # HTML, up to the matching bracket
                depth = 1
                while depth and (angle := _ANGLE.search(self.text, at)):
                    depth, at = depth + (1 if angle[0] == "<" else -1), angle.end()
                yield _Token("stray" if depth else "id", self.text[start + 1 : at - 1], start)
            elif kind == "quoted":
                yield _Token("id", text.replace("\\\n", "").replace('\\"', '"'), start)
            elif kind == "word":
                yield _Token(text.lower() if text.lower() in _KEYWORDS else "id", text, start)
            else:
                yield _Token(text if kind == "mark" else kind, text, start)

    def _accept(self, *kinds: str) -> _Token | None:
        if self.next.kind not in kinds:
            return None
        token, self.next = self.next, next(self.tokens)
        return token

    def _expect(self, *kinds: str) -> _Token:
        if token := self._accept(*kinds):
            return token
        if self.next.kind == "end":
            raise InputError(f"{self.graph.name} is cut short as DOT. Export it again.")
        line, text = self.text.count("\n", 0, self.next.at) + 1, quoted(self.next.text)
        raise InputError(f"{self.graph.name}, line {line}: {text} is out of place in DOT. Fix the file.")

    def _id(self) -> str:
        text = self._expect("id").text
        while self._accept("+"):
            text += self._expect("id").text
        return text

    def parse(self) -> AttributedGraph:
        self._accept("strict")
        self.arrow = "->" if self._expect("graph", "digraph").kind == "digraph" else "--"
        self._accept("id")
        self._block({"node": {}, "edge": {}}, 0)
        self._accept(";")
        if self.next.kind in ("strict", "graph", "digraph"):
            raise InputError(f"{self.graph.name} holds several graphs. Save one of them by itself.")
        self._expect("end")
        for node, attributes in self.nodes.items():
            self.graph.add_node(node, attributes)
        if '""' in self.nodes:
            self.graph.notes.append('the node with the empty id is called ""')
        if drawn := sorted({link[2]["dir"] for link in self.graph.links if link[2].get("dir", "forward") != "forward"}):
            why = f"That is not read: {self.arrow} alone gives their direction."
            self.graph.warnings.append(f"draws some links with dir={drawn[0][:20]}. {why}")
        return self.graph

    def _block(self, outer: dict[str, Attributes], depth: int) -> dict[str, None]:
        """Read statements in braces, and return the nodes that they name."""
        if depth > MAX_DEPTH:
            raise InputError(f"{self.graph.name} is nested more than {MAX_DEPTH} deep. Flatten it.")
        self._expect("{")
        defaults, named = dict(outer), dict[str, None]()
        while not self._accept("}"):
            if keyword := self._accept("graph", "node", "edge"):
                defaults[keyword.kind] = defaults.get(keyword.kind, {}) | self._attributes()
            elif not self._accept(";", ","):
                named |= self._statement(defaults, depth)
        return named

    def _statement(self, defaults: dict[str, Attributes], depth: int) -> dict[str, None]:
        first = self._id() if self.next.kind == "id" else None
        if first is not None and self._accept("="):
            self._id()
            return {}
        groups = [self._group(first, defaults, depth)]
        while self._accept(self.arrow):
            groups.append(self._group(self._id() if self.next.kind == "id" else None, defaults, depth))
        attributes = self._attributes()
        for node in groups[0] if len(groups) == 1 and first is not None else ():
            self.nodes[node] = self.nodes[node] | attributes
        attributes = defaults["edge"] | attributes
        for sources, targets in pairwise(groups):
            check_size(self.graph.name, 20 * (len(self.graph.links) + len(sources) * len(targets)), self.limit)
            for source, target in product(sources, targets):
                self.graph.add_link(source, target, attributes, self.arrow == "->")
        return {node: None for group in groups for node in group}

    def _group(self, first: str | None, defaults: dict[str, Attributes], depth: int) -> dict[str, None]:
        """Read one end of a link: a subgraph, or nodes with commas between them, each perhaps with a port."""
        if first is None:
            title = self._accept("subgraph") and self._accept("id")
            members = self.subgraphs.setdefault(title.text, {}) if title else {}
            if self.next.kind == "{" or not title:
                members |= self._block(defaults, depth + 1)
            return dict(members)
        members = {}
        while first is not None:
            first = first if first.strip() else f'"{first}"'  # as the start of an automaton is often called
            members[first] = None
            self.nodes.setdefault(first, defaults["node"])
            while self._accept(":"):
                self._id()
            first = self._id() if self._accept(",") and self.next.kind == "id" else None
        return members

    def _attributes(self) -> Attributes:
        found = {}
        while self._accept("["):
            while not self._accept("]"):
                key = self._id()
                found[key] = self._id() if self._accept("=") else "true"
                self._accept(",", ";")
        return found
