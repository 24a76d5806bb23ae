"""The one way kernels are compiled: on first use, into numba's cache."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic

from growctl.progress import notices

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a helper anew for each type of integer, so what comes out of an array is widened before it is passed.
wide = cast(Callable[[Any], int], np.int64)

_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Before it loads cached code, numba sets up its whole compiler, which takes half a second. These kernels need none of
# that, in the versions where it has been tried.
_LOADS_WITHOUT_COMPILER = {(0, 68)}
_SOURCES = [zlib.crc32(path.read_bytes()) for path in sorted(Path(__file__).parent.glob("*.py"))]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may allocate nothing.

    Counting references to the arrays that kernels pass each other costs more than their work, so that is off.
    """
    compiled = numba.njit(cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True)(function)
    with suppress(AttributeError):  # numba watches only the kernel's own file, not those of its helpers
        compiled._cache._cache_file._source_stamp = _SOURCES
    if numba.version_info.short in _LOADS_WITHOUT_COMPILER:
        compiled._cache.load_overload = compiled._cache._load_overload
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a small function that only kernels call, into its callers."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def search(function: Function) -> Function:
    """Compile a large function that only kernels call. One copy of it keeps the first run short."""
    return cast(Function, numba.njit(**_INNER)(function))


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(context: Any, array: Any, index: Any) -> Any:
    """Start loading array[index] into the cache. It never faults, whatever the index."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.gep(data, [context.cast(builder, values[1], signature.args[1], numba.intp)])
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [builder.bitcast(address, pointer), word(0), word(3), word(1)])  # read, keep, data
        return context.get_dummy_value()

    return numba.void(array, index), generate


class _FirstRunNotice(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and compiling.data["dispatcher"].py_func.__module__.startswith("growctl."):
            self.said = True
            notices.info("Compiling the engine. This happens once, and takes about 15 seconds.")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _FirstRunNotice())
