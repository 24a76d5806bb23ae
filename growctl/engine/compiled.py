"""The one way kernels are compiled: on first use, into numba's cache."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from growctl.progress import notices

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCES = [zlib.crc32(path.read_bytes()) for path in sorted(Path(__file__).parent.glob("*.py"))]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may allocate nothing.

    Counting references to the arrays that kernels pass each other costs more than their work, so that is off.
    """
    compiled = numba.njit(cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True)(function)
    with suppress(AttributeError):  # numba watches only the kernel's own file, not those of its helpers
        compiled._cache._cache_file._source_stamp = _SOURCES
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Leaving out its Python wrapper shortens the first run."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


class _FirstRunNotice(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith("growctl."):
            self.said = True
            notices.info("Compiling the engine. This happens once, and takes a few seconds.")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _FirstRunNotice())
