"""All that growctl asks of numba: it compiles a kernel, into its cache if there is a folder for it."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import codegen, compiler, cpu, event
from numba.extending import lower_builtin, type_callable

from growctl import model
from growctl.engine.kernels.compiler import prefetch
from growctl.progress import notices

# Three short cuts reach into numba, so they are taken only in the versions where they have been tried.
_TRIED = numba.version_info.short in {(0, 68)}
_SOURCES = [
    *sorted(Path(__file__).parent.rglob("*.py")),
    *(Path(*model.__path__, n) for n in ("copies.py", "history.py")),
]
_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in _SOURCES))


def _if_known(**options: bool) -> dict[str, bool]:
    """Keep those of numba's undocumented options that this version has. They only save time."""
    return {name: value for name, value in options.items() if hasattr(cpu.CPUTargetOptions, name)}


# Counting references to the arrays that kernels pass each other costs more than their work, so that is off.
_OUTER = _if_known(_nrt=False, no_cfunc_wrapper=True)
_INNER = _OUTER | _if_known(no_cpython_wrapper=True)


def of_kernel(function: Any, inner: dict[Callable[..., Any], bool]) -> Any:
    """Return a kernel's compiled form. `inner` has the functions that it may call, and whether each is inlined."""
    if numba.config.DISABLE_JIT:
        return function
    for called, inlined in list(inner.items()):
        if not hasattr(called, "_numba_type_"):
            options = _INNER | _if_known(forceinline=inlined)
            _stand_in(
                called, numba.njit(pipeline_class=_ForLinking if _TRIED else compiler.Compiler, **options)(called)
            )
    # numba watches only a kernel's own file, and not those of its helpers. It names the cached code after this.
    function.__qualname__ = f"{function.__name__}_{_DIGEST:08x}"
    njit = partial(numba.njit, nogil=True, pipeline_class=_ForCalling if _TRIED else compiler.Compiler, **_OUTER)
    try:
        compiled = njit(cache=True)(function)
    except RuntimeError:  # no folder can be written
        _notice.has_cache = False
        return njit()(function)
    if _TRIED:  # before it loads cached code, numba would set up its whole compiler, which takes half a second
        with suppress(AttributeError):
            compiled._cache.load_overload = compiled._cache._load_overload
    return compiled


def _stand_in(function: Any, compiled: Any) -> None:
    """Make compiled code call `compiled` where its source names `function`, which Python can still call."""
    function._numba_type_ = numba.typeof(compiled)
    function._compiled = compiled  # the type holds it only weakly


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into a kernel, and is optimised and turned into machine code there."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _ForLinking(compiler.Compiler):  # type: ignore[misc]
    """Left to itself, numba finishes each helper, and then again within each of its callers."""

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _Unfinished(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        name = [].clear  # numba files a function under its entry point, which may be any built-in that is its alone
        context.insert_user_function(name, result.fndesc, [result.library])
        return result._replace(entry_point=name)


class _Closed(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel that keeps its helpers to itself, so that LLVM may drop the arguments that they do not use.

    numba passes seven words for each array, which makes over a hundred for one call with a `Graph`.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        super()._optimize_final_module()


class _ForCalling(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Closed(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


@type_callable(prefetch)  # type: ignore[untyped-decorator]
def _type_prefetch(context: Any) -> Any:
    return lambda array, index: numba.void


@lower_builtin(prefetch, numba.types.Array, numba.types.Integer)  # type: ignore[untyped-decorator]
def _lower_prefetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    address = builder.gep(data, [context.cast(builder, values[1], signature.args[1], numba.intp)])
    word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
    kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
    function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
    builder.call(function, [builder.bitcast(address, pointer), word(0), word(3), word(1)])  # read, keep, data
    return context.get_dummy_value()


class _CompilingNotice(event.Listener):  # type: ignore[misc]
    said = False
    has_cache = True

    def on_start(self, compiling: Any) -> None:
        if self.said or not compiling.data["dispatcher"].py_func.__module__.startswith("growctl."):
            return
        self.said = True
        if self.has_cache:
            notices.info("Compiling a part of the engine for its first use. This takes some seconds.")
        else:
            notices.warning(
                "Compiling the engine, which takes some seconds at every run, since there is no folder to keep it in. "
                "Set NUMBA_CACHE_DIR to one that you can write to."
            )

    def on_end(self, compiling: Any) -> None:
        pass


_notice = _CompilingNotice()
event.register("numba:compile", _notice)
