"""All that growctl asks of numba: it compiles a kernel, into its cache if there is a folder for it."""

import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from llvmlite import ir
from numba.core import event
from numba.extending import intrinsic, overload, register_jitable

from growctl import model
from growctl.progress import notices

_SOURCES = [
    *sorted(Path(__file__).parent.rglob("*.py")),
    *(Path(*model.__path__, name) for name in ("copies.py", "history.py")),
]
_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in _SOURCES))
# Without this numba counts references to every array that a function is given, which doubles the engine's time.
_KERNEL = {"_nrt": False}
# Helpers are inlined, since numba passes seven words for each array, and so over a hundred for a `Graph`.
_HELPER = _KERNEL | {"forceinline": True}


def of_kernel(function: Any) -> Any:
    """Return numba's dispatcher for a function that Python calls."""
    # numba names the cached code after this. It would notice a change of the kernel's own file, but not of a helper's.
    function.__qualname__ = f"{function.__name__}_{_DIGEST:08x}"
    njit = partial(numba.njit, nogil=True, **_KERNEL)
    try:
        return njit(cache=True)(function)
    except RuntimeError:  # no folder can be written
        _notice.has_cache = False
        return njit()(function)


@cache
def register_helper(function: Callable[..., Any]) -> None:
    """Let kernels call a function that stays plain Python for other callers."""
    register_jitable(**_HELPER)(function)


@cache
def register_prefetch(function: Callable[..., Any]) -> None:
    """Compile calls of `function(array, index)` as the processor's prefetch instruction."""
    overload(function, jit_options=_HELPER, strict=False)(lambda array, index: _call_prefetch)


def _call_prefetch(array: Any, index: Any) -> None:
    _prefetch(array, index)


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.gep(data, [context.cast(builder, values[1], index, numba.intp)])
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        builder.call(function, [builder.bitcast(address, pointer), word(0), word(3), word(1)])  # read, keep, data
        return context.get_dummy_value()

    return numba.void(array, index), generate


@cache
def register_product(function: Callable[..., Any]) -> None:
    """Compile calls of `function(one, other)` as one multiplication to 128 bits, for which numba has no type."""
    overload(function, jit_options=_HELPER, strict=False)(lambda one, other: _call_product)


def _call_product(one: Any, other: Any) -> Any:
    return _product(one, other)


@intrinsic  # type: ignore[untyped-decorator]
def _product(typing_context: Any, one: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        double, word = ir.IntType(128), ir.IntType(64)
        whole = builder.mul(*(builder.zext(value, double) for value in values))
        parts = builder.and_(whole, double(2**61 - 1)), builder.lshr(whole, double(61))
        return context.make_tuple(builder, signature.return_type, [builder.trunc(part, word) for part in parts])

    return numba.types.UniTuple(numba.int64, 2)(numba.int64, numba.int64), generate


class _CompilingNotice(event.Listener):  # type: ignore[misc]
    said = False
    has_cache = True

    def on_start(self, compiling: Any) -> None:
        if self.said or not compiling.data["dispatcher"].py_func.__module__.startswith("growctl."):
            return
        self.said = True
        if self.has_cache:
            notices.info("Compiling a part of the engine for its first use. This takes up to half a minute.")
        else:
            notices.warning(
                "Compiling the engine, which takes a while at every run, since there is no folder to keep it in. "
                "Set NUMBA_CACHE_DIR to one that you can write to."
            )

    def on_end(self, compiling: Any) -> None:
        pass


_notice = _CompilingNotice()
event.register("numba:compile", _notice)
