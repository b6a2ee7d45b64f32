"""How every Numba kernel is declared.

A kernel has one explicit signature, so it is compiled (or read from Numba's disk cache) when its
module is imported, and never again for an argument of another type or layout.
"""

import hashlib
import os
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

import jssl
from jssl.errors import JsslWarning

_NO_CACHE = (
    "Numba's cache cannot be written, so each process compiles jssl's kernels again, which is "
    "slow. Set NUMBA_CACHE_DIR to a folder that you can write to."
)
_choosing_cache = threading.RLock()


def reads(element: Any, dimensions: int = 1) -> Any:
    """The type of a C-contiguous array that the kernel only reads."""
    return numba.types.Array(element, dimensions, "C", readonly=True)


def writes(element: Any, dimensions: int = 1) -> Any:
    """The type of a C-contiguous array that the kernel fills."""
    return numba.types.Array(element, dimensions, "C")


def kernel(*arguments: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile for these argument types. The GIL is released, so folds can run on threads.

    No fastmath: with it, rounding would depend on where the arrays happen to lie in memory.
    """
    jit = partial(numba.njit, [arguments], nogil=True, error_model="numpy")

    def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
        try:
            with _cache_by_content():
                return jit(cache=True)(function)
        except (RuntimeError, OSError):  # no folder can be written, or the disk is full
            uncached = jit()(function)
            warnings.warn(_NO_CACHE, JsslWarning, stacklevel=1)
            return uncached

    return compiled


# A step of a kernel. Keep it in the kernel's own file: Numba's cache watches no other.
step: Callable[[Callable[..., Any]], Callable[..., Any]] = numba.njit(
    inline="always", error_model="numpy"
)


class _ByContent:
    """Numba knows a source file by its time, which copies and an image's layers do not keep."""

    def __init__(self, function: Callable[..., Any], path: str) -> None:
        super().__init__(function, path)  # type: ignore[call-arg]
        self._source = Path(path)

    def get_source_stamp(self) -> tuple[str, str]:
        content = self._source.read_bytes() + Path(__file__).read_bytes()
        return jssl.__version__, hashlib.sha256(content).hexdigest()


class _InNamedFolder(_ByContent, caching.UserProvidedCacheLocator):
    pass


class _BesideSource(_ByContent, caching.InTreeCacheLocator):
    pass


class _InHome(_ByContent, caching.UserWideCacheLocator):
    pass


class _ReadOnly(_InNamedFolder):
    """The cache built into an image still serves a container that can write nowhere."""

    def ensure_cache_path(self) -> None:
        os.listdir(self.get_cache_path())


@contextmanager
def _cache_by_content() -> Iterator[None]:
    """For our kernels alone, and unless the user has set NUMBA_CACHE_LOCATOR_CLASSES."""
    places = (_InNamedFolder, _BesideSource, _InHome, _ReadOnly)
    ours = ",".join(f"{__name__}.{place.__name__}" for place in places)
    settings: Any = numba.config
    with _choosing_cache:
        settings.reload_config()
        chosen = settings.CACHE_LOCATOR_CLASSES
        settings.CACHE_LOCATOR_CLASSES = chosen or ours
        try:
            yield
        finally:
            settings.CACHE_LOCATOR_CLASSES = chosen
