"""How kernels are compiled and where they are cached.

Mark a function `@kernel` if Python calls it, `@routine` if only compiled code does, and `@inline` if it is also small
or in a hot loop. Python cannot call the last two.

numba notices a change to a cached function's own file but not to the files of the functions that it calls. So each
module's cache folder is named by a hash of the module, of all that it imports from the package, and of the compiler.
"""

import functools
import hashlib
import io
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import numba
import platformdirs
from llvmlite import binding as llvm
from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

from upmsp.fingerprint import kernel_fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

_HASH_BYTES = hashlib.sha256().digest_size
_KEPT_UNTIL_EXIT: list[object] = []
_njit: Any = numba.njit  # Its type hints leave out some of its options.
# No kernel makes a NaN, but some use infinity, so `fastmath` leaves out only that assumption.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "nnan", "arcp"},
    "no_cfunc_wrapper": True,
}


class _LinkOnly(JITCodeLibrary):
    """The code of a function that only kernels call. It is optimised and made machine code there, and not on its own.

    Otherwise each function would go through both again with every function above it in the chain of calls.
    """

    def _optimize_final_module(self) -> None:
        """Do nothing, since the code is optimised as part of the kernel that calls it."""

    def _finalize_final_module(self) -> None:
        """Mark the library as finished, without making machine code."""
        self._finalize_dynamic_globals()  # type: ignore[attr-defined]
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """Return a null address, since the function has no machine code of its own."""
        return 0

    @property
    def codegen(self) -> Any:
        """A stand-in for numba's code generator, which ignores the request to register the function's environment."""
        return SimpleNamespace(set_env=lambda *_: None)


class _LinkOnlyCompiler(Compiler):
    """A numba compiler that puts a function's code into a `_LinkOnly` library."""

    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _LinkOnly(target.codegen(), "routine"), *rest)


_INTERNAL = _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": _LinkOnlyCompiler}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the interpreter lock."""
    dispatcher = _njit(**_OPTIONS)(function)
    if hasattr(dispatcher, "_cache"):  # It has none under NUMBA_DISABLE_JIT.
        dispatcher._cache = _Cache(function)
        dispatcher._cache._cache_file.__class__ = _CheckedFiles
    return dispatcher


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _njit(forceinline=False, **_INTERNAL)(function)


def inline(function: Function) -> Function:
    """Compile a function into each compiled function that calls it."""
    return _njit(forceinline=True, **_INTERNAL)(function)


class _CacheEntry(CompileResultCacheImpl):
    """The place of a kernel's files: its module's cache folder, wherever the package is installed.

    numba's own search for a folder may end at `__pycache__`, where a kernel would outlive a change to its callees.
    """

    def __init__(self, function: Any) -> None:
        fingerprint = _fingerprint(function.__module__)
        folder = _cache_folder(fingerprint)
        self._lineno = function.__code__.co_firstlineno
        self._locator = SimpleNamespace(
            get_cache_path=lambda: str(folder),
            ensure_cache_path=lambda: _writable(folder),
            get_source_stamp=lambda: fingerprint,
            get_disambiguator=lambda: str(self._lineno),
        )
        self._filename_base = self.get_filename_base(function.__name__, getattr(sys, "abiflags", ""))

    def reduce(self, compiled: Any) -> Any:
        """Return what to store of a compiled kernel: numba's own parts, and the names that its code defines.

        An environment that holds no constant is left out, since loading it would only import its module.
        """
        *parts, environments = super().reduce(compiled)
        module = compiled.library._get_module_for_linking()
        names = [each.name for each in (*module.functions, *module.global_variables) if not each.is_declaration]
        return names, *parts, [environment for environment in environments if environment.consts]

    def rebuild(self, target_context: Any, payload: Any) -> Any:
        """Return the kernel that `reduce` stored.

        Parsing its LLVM code takes longer than loading its machine code, so that waits until other code links to it.
        """
        names, (title, kind, (machine_code, llvm_code)), *parts = payload
        target_context.codegen()._engine._defined_symbols.update(names)
        library = title, kind, (machine_code, llvm.parse_assembly("").as_bitcode())
        compiled = super().rebuild(target_context, (library, *parts))
        compiled.library._get_module_for_linking = functools.cache(lambda: llvm.parse_bitcode(llvm_code))
        return compiled


class _Cache(FunctionCache):
    """A kernel's cache on disk, in the place that `_CacheEntry` gives."""

    _impl_class = _CacheEntry  # type: ignore[assignment]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the cached kernel for a signature, or None.

        numba would first import all that it needs for compiling, SciPy included, which is a fifth of a short command's
        time. Machine code needs only numba's runtime.
        """
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():  # type: ignore[attr-defined]
            return self._load_overload(sig, target_context)  # type: ignore[attr-defined]


class _CheckedFiles(IndexDataCacheFile):
    """Cache files that each end in their own hash. A damaged one counts as missing, and so is compiled again."""

    def save(self, key: Any, data: Any) -> None:
        """Store compiled code together with its key, and ignore a failure to write."""
        with suppress(OSError):  # On a full disk the kernel still runs.
            super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        """Return the compiled code that was saved under this key, or None."""
        # A rebuilt index gives out file names afresh, so the file may still hold another signature's code.
        stored_key, data = super().load(key) or (None, None)
        return data if stored_key == key else None

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}  # type: ignore[misc, attr-defined]

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None  # type: ignore[misc, attr-defined]

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        """Yield a buffer, and then write its content to the file, followed by its hash."""
        yield (content := io.BytesIO())
        with super()._open_for_write(path) as file:  # type: ignore[misc]
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def _is_whole(path: str) -> bool:
    """Return whether a cache file can be read, and ends in the hash of the rest of it."""
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_HASH_BYTES]).digest() == content[-_HASH_BYTES:]


@functools.cache
def _cache_folder(fingerprint: str) -> Path:
    """Return a cache folder named `fingerprint` in the first place that can be written, or else a temporary one.

    The places to try are $UPMSP_CACHE, $NUMBA_CACHE_DIR/upmsp and the user's cache folder.
    """
    numba_cache = os.environ.get("NUMBA_CACHE_DIR")
    chosen = os.environ.get("UPMSP_CACHE"), Path(numba_cache) / "upmsp" if numba_cache else None
    for root in (*chosen, platformdirs.user_cache_path("upmsp")):
        if root and _writable(folder := Path(root, fingerprint)):
            return folder
    private = tempfile.TemporaryDirectory(prefix="upmsp-")
    _KEPT_UNTIL_EXIT.append(private)
    return Path(private.name)


def _writable(folder: Path) -> bool:
    """Create a folder if need be, and return whether a file can be written in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def _fingerprint(module: str) -> str:
    """Return the name of a module's cache folder: a hash of its kernels' source, numba's version and bounds checking.

    numba's own index adds the CPU's model and features.
    """
    terms = f"{kernel_fingerprint(module)} {numba.__version__} {os.environ.get('NUMBA_BOUNDSCHECK')}"
    return hashlib.sha256(terms.encode()).hexdigest()[:16]
