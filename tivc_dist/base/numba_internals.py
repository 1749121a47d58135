"""All that the package uses of numba's private API. tests/base/test_internals.py holds it against numba.

pyproject.toml pins numba's series for the sake of this file.
"""

import pickle
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, Protocol

import numba
from numba.core import cgutils, event, ir, types
from numba.core.caching import NullCache
from numba.core.compiler import CompilerBase, CompileResult, DefaultPassBuilder
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.core.typed_passes import NoPythonSupportedFeatureValidation
from numba.np.arrayobj import populate_array

__all__ = ["CodeStore", "cgutils", "compiled", "keep_code", "on_event", "populate_array", "processor"]


def compiled(function: Callable[..., Any], **options: bool) -> Dispatcher:
    """Compiles a function without the GIL, and without reference counting, since kernels allocate nothing."""
    options |= {"nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(error_model="numpy", pipeline_class=_UnsignedPipeline, **options)(function)
    resolve = dispatcher.get_call_template

    def resolve_widened(args: tuple[types.Type, ...], keywords: dict[str, types.Type]) -> Any:
        """Compile a callee once, and not once for each integer width and literal."""
        plain = map(types.unliteral, args)
        narrow = (types.int32, types.uint32, types.int16, types.uint16, types.uint8)
        return resolve(tuple(types.int64 if kind in narrow else kind for kind in plain), keywords)

    dispatcher.get_call_template = resolve_widened
    return dispatcher


def processor() -> tuple[str, ...]:
    """Returns what numba's machine code depends on: the platform, the processor and its features."""
    return cpu_target.target_context.codegen().magic_tuple()


def on_event(kind: str, start: Callable[[], None], end: Callable[[], None] = lambda: None) -> None:
    """Calls two functions around an event of numba.

    The kind "compile" is compiling alone, and "compiler_lock" includes loading from a cache.
    """

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            start()

        def on_end(self, _: event.Event) -> None:
            end()

    event.register(f"numba:{kind}", Listener())


class CodeStore(Protocol):
    """Of one kernel. A variant is a signature and a kind of processor."""

    def load(self, variant: tuple[Any, ...], rebuild: Callable[[bytes], Any]) -> Any: ...
    def save(self, variant: tuple[Any, ...], code: bytes) -> None: ...
    def release(self) -> None: ...


def keep_code(
    dispatcher: Dispatcher, store: CodeStore, around: Callable[[], AbstractContextManager[None]]
) -> None:
    """Put `store` in place of numba's cache. Each compiling or loading happens within `around()`."""
    dispatcher._cache = _Cache(store)
    compile_or_load = dispatcher.compile

    def compile_within(signature: Any) -> Any:
        with around(), global_compiler_lock:
            try:
                return compile_or_load(signature)
            finally:
                store.release()

    dispatcher.compile = compile_within


class _Cache(NullCache):
    def __init__(self, store: CodeStore) -> None:
        self.store = store

    def load_overload(self, signature: Any, context: Any) -> CompileResult | None:
        """Loads a stored kernel. Nothing is imported that only compiling needs."""
        variant = str(signature), context.codegen().magic_tuple()
        return self.store.load(variant, lambda code: CompileResult._rebuild(context, *pickle.loads(code)))

    def save_overload(self, signature: Any, result: CompileResult) -> None:
        self.store.save((str(signature), result.codegen.magic_tuple()), dumps(result._reduce()))


def _unsigned(index: types.Type) -> types.Type:
    if isinstance(index, types.BaseTuple) and all(isinstance(part, types.Integer) for part in index):
        return types.UniTuple(types.uint64, len(index))
    return types.uint64 if isinstance(index, types.Integer) else index


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):
    """Python's `a[-1]` costs three instructions on every load. Kernels never count from the end, so this
    pass declares their indices unsigned. With NUMBA_BOUNDSCHECK=1, a negative index is an error.
    """

    _name = "tivc_unsigned_indices"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for node, signature in list(state.calltypes.items()):
            indexes = isinstance(node, ir.SetItem) or getattr(node, "op", "") == "getitem"
            if indexes and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[node]
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


class _UnsignedPipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_UnsignedIndices, NoPythonSupportedFeatureValidation)
        passes.finalize()
        return [passes]
