"""The one way that hot loops are compiled."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function of arrays and numbers with numba, on its first call.

    Kernels are serial and release the GIL, so that threads can share them. Division by zero
    gives inf or NaN, as in numpy. A kernel may call those in its own folder.
    """
    # Numba's cache notices a change to the kernel's own file, but not to the kernels that it
    # calls. The cache is named after the function, so the name now covers the whole folder.
    function.__qualname__ += f"_{_folder_digest(Path(function.__code__.co_filename).parent)}"
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable, so every process compiles for itself
        return cast(Function, numba.njit(**options)(function))


@cache
def _folder_digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"@kernel" in text)).hexdigest()[:8]
