"""A set of links, as a hash table with linear probing in which 0 is an empty slot."""

import numpy as np

from growctl.engine.kernels.compiler import helper, kernel, prefetch
from growctl.model.arrays import Array, pair_keys

KEYS_AHEAD = 12  # how early a key's slot is asked for
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def keys_of(source: Array, target: Array) -> Array:
    return pair_keys(source, target) + 1


def with_keys(keys: Array, links: int) -> Array:
    """Return a set of these keys, but for zeros, with room for so many links."""
    live = np.zeros(1 << (3 * links // 2 + 1).bit_length(), np.int64)
    if len(keys):
        add_keys(live, keys)
    return live


@helper
def is_crowded(live: Array, links: int) -> bool:
    return 3 * links > 2 * len(live)


@helper
def key_of(source: int, target: int) -> np.int64:
    return (np.int64(source) << 32 | target) + 1


@helper
def home_of(live: Array, key: np.int64) -> np.int64:
    return np.int64(np.uint64(key) * _GOLDEN >> np.uint64(32)) & (len(live) - 1)


@helper
def slot_of(live: Array, key: np.int64) -> np.int64:
    slot = home_of(live, key)
    while live[slot] != 0 and live[slot] != key:
        slot = (slot + 1) & (len(live) - 1)
    return slot


@helper
def vacate(live: Array, hole: np.int64) -> None:
    """Empty a slot, and move up the keys that had probed past it."""
    mask = len(live) - 1
    slot = (hole + 1) & mask
    while live[slot] != 0:
        if (slot - home_of(live, live[slot])) & mask >= (slot - hole) & mask:
            live[hole] = live[slot]
            hole = slot
        slot = (slot + 1) & mask
    live[hole] = 0


@kernel
def add_keys(live: Array, keys: Array) -> None:
    for place, key in enumerate(keys):
        prefetch(live, home_of(live, keys[min(place + KEYS_AHEAD, len(keys) - 1)]))
        if key != 0:
            live[slot_of(live, key)] = key
