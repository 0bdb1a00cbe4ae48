"""Finds libkspshadow, makes sure that it shares petsc4py's PETSc, and registers its types."""

from __future__ import annotations

import ctypes
import functools
import importlib.metadata
import json
import shlex
import sys
from pathlib import Path

from ._petsc4py import open_extension, provider


def path() -> Path:
    # Wherever pip puts this package, the prefix that receives lib/ is a folder above it, unless the install is editable
    for prefix in (*Path(__file__).parents[1:5], Path(sys.prefix)):
        if (plugin := prefix / "lib" / "libkspshadow.so").exists():
            return plugin
    raise ImportError(f"{Path(__file__).parent} has no libkspshadow.so to go with it; install the package with pip")


def _source() -> str:
    """Returns what pip installed this package from."""
    try:
        origin = json.loads(importlib.metadata.distribution("kspshadow").read_text("direct_url.json") or "")
    except (importlib.metadata.PackageNotFoundError, ValueError):
        return "PATH_OR_URL_OF_KSPSHADOW"
    vcs = origin.get("vcs_info")
    return shlex.quote(f"{vcs['vcs']}+{origin['url']}@{vcs['commit_id']}" if vcs else origin["url"])


def _mismatch(evidence: str) -> ImportError:
    return ImportError(
        f"kspshadow was built for another PETSc than petsc4py's: {evidence}. Rebuild it with\n"
        f"  {shlex.quote(sys.executable)} -m pip install --force-reinstall --no-cache-dir {_source()}"
    )


def _check_shares_libraries(plugin: ctypes.CDLL, extension: ctypes.CDLL) -> None:
    for symbol in "PetscInitialize", "PMPI_Init":
        ours, theirs = provider(plugin, symbol), provider(extension, symbol)
        if ours != theirs:
            raise _mismatch(f"it uses {ours}, and petsc4py uses {theirs}")


@functools.cache
def load() -> ctypes.PyDLL:
    # petsc4py's libraries first, so that they also serve the plugin if it asks for the same names
    extension = open_extension()
    try:
        # A PyDLL keeps the interpreter's lock, which petsc4py's error handler needs
        plugin = ctypes.PyDLL(str(path()))
    except OSError as error:
        raise _mismatch(str(error)) from None
    _check_shares_libraries(plugin, extension)
    return plugin


def register() -> None:
    # Again, because petsc4py.init(arch=...) may have chosen another extension since
    _check_shares_libraries(load(), open_extension())
    if load().KSPShadowInitializePackage() != 0:
        raise _mismatch("their versions, scalars or indices differ")
