"""The one way that hot loops are compiled."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a `function` of arrays and numbers with numba, on its first call.

    A kernel is serial and releases the GIL, so threads can share it. Division by zero gives inf or
    NaN, as in numpy. It may call the kernels of its own folder. The compiled code is cached on
    disk.

    >>> @kernel
    ... def survivors(numbers, rate):
    ...     return numbers * np.exp(-rate)
    >>> round(survivors(100.0, 0.2), 1)
    81.9
    """
    # Numba's cache notices a change to the kernel's own file, but not to the kernels that it
    # calls. The cache is named after the function, so the name now covers the whole folder.
    function.__qualname__ += f"_{_folder_digest(Path(function.__code__.co_filename).parent)}"
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError, OSError):  # no folder is writable, so each process compiles
        compiled._cache = _ForgivingCache(function)  # what `cache=True` does, with numba's class
    return cast(Function, compiled)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A damaged or unwritable file costs a compilation, where numba would fail the call."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._or_forget():
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with self._or_forget():
            super().save_overload(signature, compiled)

    @contextmanager
    def _or_forget(self) -> Iterator[None]:
        try:
            yield
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()  # an empty index mends the cache, and points at no wrong file


@cache
def _folder_digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"@kernel" in text)).hexdigest()[:8]
