"""Node ids by order of first arrival."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.model.arrays import Array, Saved, at_least, with_spare

_SCANS = 16  # passes over all ids cost about as much as an index of them


class NodeIndex:
    """Keeps the ids as the two buffers of an Arrow array, with spare space, so that adding one copies no others."""

    def __init__(self, ids: pa.Array | None = None) -> None:
        self._offsets: Array = np.zeros(1, np.int64)
        self._text: Array = np.zeros(0, np.uint8)
        self._size = self._scans = 0
        self._index: dict[str, int] = {}  # filled on demand: only a stream needs it
        if ids is not None:
            self._append(ids)

    def __len__(self) -> int:
        return self._size

    def saved(self) -> Saved:
        offsets, text = with_spare(self._offsets, self._size + 1), with_spare(self._text, self._offsets[self._size])
        return {"offsets": offsets, "text": text, "size": self._size}

    @classmethod
    def from_saved(cls, saved: Saved) -> "NodeIndex":
        self = cls()
        self._offsets, self._text, self._size = saved["offsets"], saved["text"], saved["size"]
        return self

    @property
    def ids(self) -> pa.Array:
        offsets, text = self._offsets[: self._size + 1], self._text[: self._offsets[self._size]]
        return pa.LargeStringArray.from_buffers(self._size, pa.py_buffer(offsets), pa.py_buffer(text))

    def find(self, ids: pa.Array) -> Array:
        """Return each of these distinct ids' node, or -1."""
        found = np.full(len(ids), -1, np.int32)
        if not self._size or not len(ids):
            return found
        ids, self._scans = ids.cast(pa.large_string()), self._scans + 1
        if self._scans <= _SCANS:
            place = pc.index_in(self.ids, ids)
            found[place.drop_null().to_numpy()] = pc.indices_nonzero(place.is_valid()).to_numpy()
            return found
        if (known := len(self._index)) < self._size:
            self._index.update(zip(self.ids[known:].to_pylist(), range(known, self._size), strict=True))
        return np.array([self._index.get(name, -1) for name in ids.to_pylist()], np.int32)

    def admit(self, ids: pa.Array, node_of: Array) -> None:
        """Learn the ids of the nodes that have just arrived."""
        codes = np.flatnonzero(node_of >= self._size)
        in_order = np.empty_like(codes)
        in_order[node_of[codes] - self._size] = codes
        self._append(ids.take(in_order))

    def keep(self, count: int) -> None:
        """Forget all but the first ids. The buffers are copied, since `ids` that were given out still lie in them."""
        if count < self._size:
            self._offsets, self._text, self._size, self._index = self._offsets.copy(), self._text.copy(), count, {}

    def _append(self, ids: pa.Array) -> None:
        if not len(ids):
            return
        ids = ids.cast(pa.large_string())
        offsets = np.frombuffer(ids.buffers()[1], np.int64)[ids.offset :][: len(ids) + 1]
        text, end = np.frombuffer(ids.buffers()[2], np.uint8)[offsets[0] : offsets[-1]], self._offsets[self._size]
        self._text = at_least(self._text, end + len(text))
        self._offsets = at_least(self._offsets, self._size + len(offsets))
        self._text[end:][: len(text)] = text
        self._offsets[self._size :][: len(offsets)] = offsets - offsets[0] + end
        self._size += len(ids)
