"""The marks for code that is compiled on first use. Until then it is plain Python, and numba is not even loaded."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a helper anew for each type of integer, so what comes out of an array is widened before it is passed.
wide = cast(Callable[[Any], int], np.int64)

_helpers: list[Callable[..., Any]] = []
_interpreting = ContextVar("interpreting", default=False)
_rows_left = 1000  # Python runs about so many rows in the time that numba takes to load


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function

    @cached_property
    def compiled(self) -> Any:
        from growctl.engine.kernels import machine_code

        machine_code.register_prefetch(prefetch)
        machine_code.register_product(product)
        for function in _helpers:
            machine_code.register_helper(function)
        return machine_code.of_kernel(self.function)

    def __call__(self, *arguments: Any) -> Any:
        if _interpreting.get() or self.compiled is self.function:  # as under NUMBA_DISABLE_JIT
            with np.errstate(over="ignore"):  # hashes and random numbers wrap round on purpose
                return self.function(*arguments)
        try:
            return self.compiled(*arguments)
        except Exception:
            if self.compiled.signatures:  # the kernel was loaded, so the fault is its own
                raise
        self.compiled.recompile()  # numba could not read a file in its cache, and this makes it forget that file
        return self.compiled(*arguments)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may allocate nothing."""
    return cast(Function, Kernel(function))


def helper(function: Function) -> Function:
    """Let kernels call a function. It is compiled into each of them, and may allocate nothing."""
    _helpers.append(function)
    return function


def prefetch(array: Any, index: Any) -> None:
    """Start loading array[index] into the processor's cache. It never faults, whatever the index."""


def product(one: int, other: int) -> tuple[int, int]:
    """Return the product of two numbers below 2^61, as its lowest 61 bits and the rest."""
    high, low = divmod(int(one) * int(other), 1 << 61)
    return low, high


@contextmanager
def interpreted_if_few(rows: int) -> Iterator[None]:
    """Run kernels as plain Python, until the process has had enough rows to pay for numba, or has loaded it anyway."""
    global _rows_left
    _rows_left -= rows
    before = _interpreting.set(_rows_left >= 0 and f"{__package__}.machine_code" not in sys.modules)
    try:
        yield
    finally:
        _interpreting.reset(before)
