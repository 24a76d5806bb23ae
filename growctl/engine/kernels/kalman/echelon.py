"""The span of some vectors modulo a prime, in reduced row echelon form."""

from typing import NamedTuple

from growctl.engine.kernels.compiler import helper, kernel, product, wide
from growctl.model.arrays import Array

PRIME = 2**61 - 1  # 2^61 is 1 modulo it, so a product needs no division


class Echelon(NamedTuple):
    """Columns are swapped so that the pivots come first. A row is kept only in the columns after all pivots."""

    node: Array  # of each column
    rows: Array


@helper
def times_plus(one: int, other: int, more: int) -> int:
    low, high = product(one, other)
    total = low + high + more
    total = (total & PRIME) + (total >> 61)
    return total - PRIME if total >= PRIME else total


@helper
def inverse(value: int) -> int:
    """By Fermat's theorem, this is the power PRIME - 2."""
    result, exponent = wide(1), wide(PRIME - 2)
    while exponent:
        if exponent & 1:
            result = times_plus(result, value, wide(0))
        value, exponent = times_plus(value, value, wide(0)), exponent >> 1
    return result


@helper
def subtract(row: Array, factor: int, other: Array) -> None:
    if factor:
        for column in range(len(row)):
            row[column] = times_plus(PRIME - factor, other[column], row[column])


@helper
def extends(span: Echelon, rank: int) -> bool:
    """Take the vector in the row after the last into the span, and tell whether that is larger now."""
    rows, new = span.rows, span.rows[rank]
    for row in range(rank):
        subtract(new[rank:], new[row], rows[row, rank:])
    pivot = rank
    while pivot < len(new) and not new[pivot]:
        pivot += 1
    if pivot == len(new):
        return False
    span.node[rank], span.node[pivot] = span.node[pivot], span.node[rank]
    for row in range(rank + 1):
        rows[row, rank], rows[row, pivot] = rows[row, pivot], rows[row, rank]
    scale = inverse(new[rank])
    for column in range(rank + 1, len(new)):
        new[column] = times_plus(new[column], scale, wide(0))
    for row in range(rank):
        subtract(rows[row, rank + 1 :], rows[row, rank], new[rank + 1 :])
    return True


@kernel
def rank_of(vectors: Array, span: Echelon) -> int:
    """The span is empty, has room for all the vectors, and has their places as its nodes."""
    rank = wide(0)
    for vector in vectors:
        for column in range(len(vector)):
            span.rows[rank, column] = vector[span.node[column]]
        rank += extends(span, rank)
    return rank
