"""Keeps a stored network's attributes: their packs, and the properties that copy them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl import progress
from growctl.errors import InputError, quoted
from growctl.ingest.stored_network import StoredNetwork
from growctl.logs.attributes.kinds import MOST_ATTRIBUTES, typed
from growctl.logs.ids.spellings import near_misses
from growctl.model.arrays import pair_keys, take
from growctl.model.attributes import (
    AS_TYPED,
    KIND_NAMES,
    Attributes,
    Held,
    Values,
    as_kind,
    common_kind,
    kind_of,
    link_keys,
    overlaid,
    without_spellings,
)
from growctl.model.log import Log
from growctl.model.revisions import numbered, values_at
from growctl.store.connection import Statement
from growctl.store.ledger import LedgerChange
from growctl.store.packed import attributes, packs, revised
from growctl.store.packed.attributes import Catalogue, Owner
from growctl.store.writing.attribute_statements import batch_size
from growctl.store.writing.batch_statements import CellsOf

Changed = Mapping[str, Values | None]  # None drops the attribute

_ROWS_AT_ONCE = 20_000
_BYTES_AT_ONCE = 1 << 24


class StoredAttributes:
    def __init__(self, stored: StoredNetwork) -> None:
        """Finish a change of attributes that was cut short."""
        self._stored = stored
        self.nodes = self._read("nodes")
        if self.catalogue.unsettled:
            progress.notices.info("Finishing a change of attributes that was cut short.")
        self.settle()

    def settle(self, only: Log | None = None) -> None:
        """Copy the unsettled attributes to their properties: on all links, or `only` on those of some rows."""
        for owner, names in self.catalogue.unsettled.items():
            side: Owner = "nodes" if owner == "nodes" else "links"
            packed = self._read(side, self.catalogue.entries(side).keys() & names)
            self._settle(side, {name: packed.get(name) for name in names}, rows=only)

    @property
    def catalogue(self) -> Catalogue:
        return Catalogue.of(self._stored.ledger.attributes)

    def held(self) -> Held:
        ledger, latest = self._stored.ledger, self._stored.ledger.reached(self._stored.head)
        return Held(
            self._stored.engine.node_index.ids, self.nodes, self.catalogue.kinds("links"), ledger.decided, latest
        )

    def of_links(self) -> dict[str, Values]:
        """Read the links' attributes, with their cells as they were typed."""
        return self._read("links", self.catalogue.links)

    def annotate(self, given: Mapping[str, Values]) -> None:
        """Store the values that differ. Those of ids that have not arrived wait in the packs."""
        merged, changed, touched = overlaid(self.nodes, given), {}, []
        _check_count("nodes", len(merged))
        for name, values in ((name, merged[name]) for name in given):
            if (old := self.nodes.get(name)) is not None and old.kind == values.kind:
                keys = values.keys.filter(pc.not_equal(old.of(values.keys), values.cells).fill_null(True))
            else:
                keys = values.keys
                if old is not None and len(values.keys) > len(given[name].keys):
                    _tell_widening("nodes", name, old.kind, values.kind)
            if len(keys):
                changed[name] = values
                touched.append(keys)
        if changed:
            self._replace("nodes", changed, pa.concat_arrays(touched))
            self.nodes = merged

    def drop(self, owner: Owner, name: str) -> None:
        stored, names = self._stored, [name, AS_TYPED + name]
        also = (
            stored.read(partial(revised.forget_attributes, head=stored.head, names=names)) if owner == "links" else []
        )
        self._replace(owner, dict.fromkeys(names), also=also)
        if owner == "nodes":
            del self.nodes[name]

    def revised_rows(self, since: float = -np.inf) -> Log:
        return self._stored.read(partial(revised.read, head=self._stored.head, since=since))

    def unsettling(self, names: Iterable[str] | None = None) -> LedgerChange:
        """Return the change that marks the properties of these attributes of links, or of all, as out of date."""
        names = list(self.catalogue.kinds("links") if names is None else names)
        return _listing(replace(self.catalogue, unsettled={"links": names} if names else {}))

    def list_links(self, cells: Mapping[str, pa.Array], also: list[Statement]) -> None:
        """Commit revisions of these attributes, some of which no link may have had so far."""
        new = {
            name: Values(pa.array([], pa.int64()), one[:0])
            for name, one in cells.items()
            if name not in self.catalogue.links
        }
        catalogue = replace(
            self.catalogue.with_versions("links", new), unsettled={"links": list(without_spellings(cells))}
        )
        self._stored.commit(also, _listing(catalogue))

    def fitted(self, log: Log) -> Log:
        """Return a log whose links' values are of the stored kinds, which are widened first where they must be.

        Values that become text are spelt as they were typed, so it does not matter where a log was cut.
        """
        catalogue, cells = self.catalogue, dict(log.link_cells)
        stored = catalogue.kinds("links")
        _check_count("links", len(stored.keys() | without_spellings(cells).keys()))
        for name in without_spellings(cells):
            own = kind_of(cells[name].type)
            kind = common_kind(stored.get(name, own), own)
            cells[name] = as_kind(cells[name], kind)
            if kind == "text" and AS_TYPED + name in cells:
                cells[name] = pc.coalesce(cells.pop(AS_TYPED + name), cells[name])
            if kind != stored.get(name, kind) or (kind == "text" and AS_TYPED + name in catalogue.links):
                if name in stored:
                    _tell_widening("links", name, stored[name], kind)
                changed: Changed = {name: self._widened(name, kind)} | (
                    {AS_TYPED + name: None} if kind == "text" else {}
                )
                self._replace("links", changed, widened={name: self._stored.head.steps})
        return replace(log, link_cells=cells)

    def narrow(self) -> None:
        """After a rewind, drop what no link has any more, and take back a kind that only undone rows needed."""
        stored = self._stored
        empty = stored.read(partial(attributes.without_values, head=stored.head, catalogue=self.catalogue))
        later = self.revised_rows().link_cells if self.catalogue.links else {}
        if empty := [name for name in empty if name not in later or later[name].null_count == len(later[name])]:
            catalogue = self.catalogue.with_versions("links", dict.fromkeys(empty))
            widened = {name: step for name, step in catalogue.widened.items() if name not in empty}
            stored.commit([], _listing(replace(catalogue, widened=widened)))
        for name in [name for name, step in self.catalogue.widened.items() if stored.head.steps <= step]:
            texts = self._widened(name, "text")
            values = Values.filled(texts.keys, typed(texts.cells, zone=stored.head.clock.timezone))
            kind = self.catalogue.kinds("links")[name]
            if values.kind != kind and not (name in later and kind_of(later[name].type) == kind):
                changed = {name: values if len(values.keys) else None, AS_TYPED + name: texts}
                self._replace("links", changed, widened={name: stored.head.steps})

    def _widened(self, name: str, kind: str) -> Values:
        """Read a link attribute's values in another kind."""
        names = [name, AS_TYPED + name] if kind == "text" else [name]
        *earlier, latest = self._read("links", [one for one in names if one in self.catalogue.links]).values()
        parts = [*(values.without(latest.keys) for values in earlier), latest]
        joined = Values.joined([Values(keys, as_kind(cells, kind)) for keys, cells in parts])
        order = pc.sort_indices(joined.keys)
        return Values(joined.keys.take(order), joined.cells.take(order))

    def of_newcomers(self) -> CellsOf:
        """Return a function that gives the attributes of nodes that are about to arrive."""
        index = self._stored.engine.node_index
        numbered = len(index)
        found = cache(lambda: {name: values.of(index.ids[numbered:]) for name, values in self.nodes.items()})
        return lambda nodes: (
            {name: cells.take(nodes - numbered) for name, cells in found().items()} if len(nodes) else {}
        )

    def with_links(self, values: Mapping[str, Values]) -> list[Statement]:
        """Return what packs a batch's values. The ledger that is committed with it names any new attribute."""
        if not values:
            return []
        new = {name: one for name, one in values.items() if name not in self.catalogue.links}
        catalogue = self.catalogue.with_versions("links", new)
        self._stored.stage(_listing(catalogue))
        return catalogue.save("links", values)

    def tell_misses(self) -> None:
        """Warn if the stored attributes fit no node, or miss some whose ids are only spelt differently."""
        ids = self._stored.engine.node_index.ids
        if self.nodes and len(ids):
            listed = pa.concat_arrays([values.keys for values in self.nodes.values()]).unique()
            is_foreign = not pc.any(pc.is_in(listed, ids)).as_py()
            if (why := near_misses(listed, ids)) or is_foreign:
                what = "No node has an id" if is_foreign else "Some nodes lack the ids"
                progress.notices.warning(f"{what} that the table of attributes had.{why}")

    def _read(self, owner: Owner, names: Iterable[str] | None = None) -> dict[str, Values]:
        read = partial(attributes.read, head=self._stored.head, catalogue=self.catalogue, owner=owner, names=names)
        return self._stored.read(read) if self.catalogue.entries(owner) else {}

    def _replace(
        self,
        owner: Owner,
        changed: Changed,
        touched: pa.Array | None = None,
        widened: dict[str, int] | None = None,
        also: Iterable[Statement] = (),
    ) -> None:
        catalogue = self.catalogue.with_versions(owner, changed)
        widened = {
            name: step for name, step in (catalogue.widened | (widened or {})).items() if name in catalogue.links
        }
        catalogue = replace(catalogue, unsettled={owner: list(without_spellings(changed))}, widened=widened)
        waiting, size = list[Statement](), 0
        for statement in catalogue.save(owner, changed):
            if size > _BYTES_AT_ONCE:
                self._stored.commit(waiting)
                waiting, size = [], 0
            waiting.append(statement)
            size += len(statement.parameters["cells"])
        self._stored.commit([*waiting, *also], _listing(catalogue))
        self._settle(owner, without_spellings(changed), touched)

    def _settle(self, owner: Owner, changed: Changed, touched: pa.Array | None = None, rows: Log | None = None) -> None:
        """Copy attributes to the properties of the links of `rows`, or of the nodes with `touched` ids, or else all."""
        for statement in self._copies(owner, changed, touched, rows):
            self._stored.commit([statement])
        self._stored.commit([self.catalogue.sweep()], _listing(replace(self.catalogue, unsettled={})))

    def _copies(
        self, owner: Owner, changed: Changed, touched: pa.Array | None, rows: Log | None
    ) -> Iterator[Statement]:
        network, ids = self._stored, self._stored.engine.node_index.ids
        if owner == "nodes":
            nodes = np.arange(len(ids)) if touched is None else np.flatnonzero(pc.is_in(ids, touched))
            keys = ids.take(nodes)
        else:
            links = network.read(partial(packs.read_links, head=network.head))
            kept = {name: values for name, values in changed.items() if values}
            changed = {**changed, **values_at(Attributes({}, kept, numbered(self.revised_rows(), ids)), links)}
            if rows is not None and (own := numbered(rows, ids)):
                links = take(links, np.isin(pair_keys(links.source, links.target), pair_keys(own.source, own.target)))
            keys = pa.array(link_keys(links.source, links.target, links.step))
        cells = {name: values.of(keys) if values else pa.nulls(len(keys)) for name, values in changed.items()}
        size = batch_size(_ROWS_AT_ONCE, cells.values())
        with progress.task("Setting attributes", len(keys)) as advance:
            for part in (slice(start, start + size) for start in range(0, len(keys), size)):
                some = {name: column[part] for name, column in cells.items()}
                if owner == "nodes":
                    yield network.statements.annotate_nodes(nodes[part], some)
                else:
                    yield network.statements.annotate_links(take(links, part), some)
                advance(len(keys[part]))


def _listing(catalogue: Catalogue) -> LedgerChange:
    return lambda ledger: replace(ledger, attributes=catalogue.text())


def _check_count(owner: Owner, count: int) -> None:
    if count > MOST_ATTRIBUTES:
        raise InputError(
            f"the {owner} would have {count:,} attributes, and the limit is {MOST_ATTRIBUTES:,}. Nothing was stored. "
            "Remove some with: growctl annotate NETWORK --drop NAME"
        )


def _tell_widening(owner: Owner, name: str, old: str, new: str) -> None:
    if new == "text":
        progress.notices.warning(
            f"The {owner}' {quoted(name)} held {KIND_NAMES[old]}, and is text now, to fit the new values."
        )
