"""What kspshadow knows of petsc4py's insides. None of it starts PETSc, which would ignore a later petsc4py.init().

As a script, for the build, it prints the folder of petsc4py's PETSc.
"""

from __future__ import annotations

import ctypes
import importlib.machinery
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import petsc4py
import petsc4py.lib

EXTENSION = "petsc4py.PETSc"


class _SymbolInfo(ctypes.Structure):
    """Dl_info"""

    _fields_ = [
        ("file", ctypes.c_char_p),
        ("base", ctypes.c_void_p),
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
    ]


def provider(library: ctypes.CDLL, symbol: str) -> Path | None:
    """Returns the file that gives the library this function, if any does."""
    info = _SymbolInfo()
    if not hasattr(library, symbol) or not ctypes.CDLL(None).dladdr(library[symbol], ctypes.byref(info)):
        return None
    return Path(os.fsdecode(info.file)).resolve()


def open_extension() -> ctypes.CDLL:
    """Opens petsc4py's extension module, and with it PETSc, as a plain library."""
    if EXTENSION in sys.modules:
        return ctypes.CDLL(sys.modules[EXTENSION].__file__)
    folder = os.path.join(*petsc4py.lib.getPathArchPETSc())
    spec = importlib.machinery.PathFinder.find_spec(EXTENSION, [folder])
    if spec is None:
        raise ImportError(f"petsc4py has no extension module for this Python in {folder}")
    return ctypes.CDLL(spec.origin)


def petsc_folder() -> Path:
    """Returns the folder in which petsc4py's PETSc has its lib/pkgconfig."""
    # The library's place comes first, since petsc4py's configuration is stale in a PETSc that has been moved
    library = provider(open_extension(), "PetscInitialize")
    if library and any(library.parent.glob("pkgconfig/PETSc.pc")) and (library.parents[1] / "lib/petsc/conf").is_dir():
        return library.parents[1]
    return Path(petsc4py.get_config()["PETSC_DIR"], petsc4py.lib.getPathArchPETSc()[1])


def when_started(action: Callable[[], None]) -> None:
    """Runs the action now if PETSc has started, or else as soon as petsc4py has started it."""

    def follow_start(extension: Any) -> None:  # noqa: ANN401 - a module
        initialize = extension._initialize

        def initialize_and_act(*args: object, **kwargs: object) -> None:
            initialize(*args, **kwargs)
            action()

        extension._initialize = initialize_and_act

    # petsc4py has no hook, but each way to start it loads the extension by Import() and then calls _initialize()
    import_extension = petsc4py.lib.Import

    def import_and_follow(package: str, name: str, *args: object) -> object:
        extension = import_extension(package, name, *args)
        if f"{package}.{name}" == EXTENSION:
            petsc4py.lib.Import = import_extension
            follow_start(extension)
        return extension

    if EXTENSION not in sys.modules:
        petsc4py.lib.Import = import_and_follow
    elif sys.modules[EXTENSION].Sys.isInitialized():
        action()
    else:
        follow_start(sys.modules[EXTENSION])


if __name__ == "__main__":
    print(petsc_folder())
