"""Short-recurrence Krylov solvers for petsc4py. Importing the package registers them, before or after PETSc starts.

    import kspshadow

    kspshadow.take_over()  # every solver of the program; or just one:
    ksp.setType("shadow")
    ksp.solve(b, x)
    print(kspshadow.products(ksp), kspshadow.diagnosis(ksp))

The functions raise TypeError for what is not a KSP, and ValueError for a KSP whose type is not one of kspshadow's.
"""

from __future__ import annotations

import ctypes
import functools
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _petsc4py, _plugin

if TYPE_CHECKING:
    from petsc4py.PETSc import KSP, PC

__all__ = [
    "Choice",
    "Diagnosis",
    "choice",
    "diagnosis",
    "fallback",
    "fallback_pc",
    "forget",
    "keep_pc",
    "plugin_path",
    "products",
    "restarts",
    "set_fallback",
    "set_keep_pc",
    "set_setup_cost",
    "setup_cost",
    "take_over",
    "true_residual_norm",
    "types",
    "work_vectors",
]


_SHADOW = ("shadow",)
_DECIDE = -1


class Diagnosis(NamedTuple):
    """Why a solve failed or missed its tolerance, and what to try next."""

    cause: str
    advice: str


class Choice(NamedTuple):
    """The last s and the largest L that `shadow` used. Both are 0 if its opening was enough."""

    s: int
    ell: int


class _TypeInfo(ctypes.Structure):
    """KSPShadowTypeInfo. PetscBool is an enum or a bool; either way the struct is padded to three pointers."""

    _fields_ = [("name", ctypes.c_char_p), ("summary", ctypes.c_char_p), ("needs_transpose", ctypes.c_bool)]


def _petsc() -> Any:  # noqa: ANN401 - a module
    """Returns petsc4py.PETSc. Importing it starts PETSc, so it waits until a function is called."""
    from petsc4py import PETSc

    return PETSc


def _new(dtype: object, value: float = 0) -> Any:  # noqa: ANN401 - the type depends on how PETSc was configured
    """Returns a C variable of PETSc's integer or real type."""
    from numpy.ctypeslib import as_ctypes_type

    return as_ctypes_type(dtype)(value)


def _call(function: str, *arguments: object) -> None:
    code = _plugin.load()[function](*arguments)
    if code != 0:
        raise _petsc().Error(code)


def _handle(ksp: KSP, accepted: tuple[str, ...]) -> ctypes.c_void_p:
    """Returns the C pointer. An optimised PETSc does not check it, so this does."""
    if not isinstance(ksp, _petsc().KSP):
        raise TypeError(f"expected a petsc4py.PETSc.KSP, not {type(ksp).__name__}")
    if not ksp.handle or _petsc().Sys.isFinalized():
        raise ValueError("the KSP has not been created, or has been destroyed")
    if ksp.getType() not in accepted:
        raise ValueError(f"the KSP has the type {ksp.getType()}, but this needs one of: {', '.join(accepted)}")
    return ctypes.c_void_p(ksp.handle)


def _count(function: str, ksp: KSP) -> int:
    count = _new(_petsc().IntType)
    _call(function, _handle(ksp, types()), ctypes.byref(count))
    return int(count.value)


def _flag(function: str, ksp: KSP) -> bool:
    flag = ctypes.c_int(0)  # PetscBool is an enum or a bool, and this has room for either
    _call(function, _handle(ksp, _SHADOW), ctypes.byref(flag))
    return bool(flag.value)


def plugin_path() -> Path:
    """Returns the library's file, for the option -dll_append of a program that is not in Python."""
    return _plugin.path()


@functools.cache
def types() -> tuple[str, ...]:
    """Returns the names of the solvers, for KSP.setType() and -ksp_type."""
    count, infos = _new(_petsc().IntType), ctypes.POINTER(_TypeInfo)()
    _call("KSPShadowGetTypes", ctypes.byref(count), ctypes.byref(infos))
    return tuple(infos[i].name.decode() for i in range(count.value))


def diagnosis(ksp: KSP) -> Diagnosis | None:
    """Returns what went wrong in the last solve, or None if there is nothing to say."""
    cause, advice = ctypes.c_char_p(), ctypes.c_char_p()
    _call("KSPShadowGetDiagnosis", _handle(ksp, types()), ctypes.byref(cause), ctypes.byref(advice))
    return Diagnosis(cause.value.decode(), (advice.value or b"").decode()) if cause.value else None


def true_residual_norm(ksp: KSP) -> float | None:
    """Returns the norm of b - Ax, or of M(b - Ax) under left preconditioning; None if the solve did not compute it."""
    norm = _new(_petsc().RealType)
    _call("KSPShadowGetTrueResidualNorm", _handle(ksp, types()), ctypes.byref(norm))
    return None if norm.value < 0 else float(norm.value)


def products(ksp: KSP) -> int:
    """Returns how many products with the operator or its transpose the last solve took."""
    return _count("KSPShadowGetProducts", ksp)


def restarts(ksp: KSP) -> int:
    """Returns how often the last solve restarted."""
    return _count("KSPShadowGetRestarts", ksp)


def work_vectors(ksp: KSP) -> int:
    """Returns how many vectors the solver holds."""
    return _count("KSPShadowGetWorkVectors", ksp)


def choice(ksp: KSP) -> Choice:
    """Returns what the type `shadow` chose in the last solve."""
    s, ell = _new(_petsc().IntType), _new(_petsc().IntType)
    _call("KSPShadowGetChoice", _handle(ksp, _SHADOW), ctypes.byref(s), ctypes.byref(ell))
    return Choice(s.value, ell.value)


def forget(ksp: KSP) -> None:
    """Drops all that earlier solves have left, so that the next is that of a new KSP. Collective."""
    _call("KSPShadowForget", _handle(ksp, types()))


def set_keep_pc(ksp: KSP, keep: bool = True) -> None:
    """Sets whether `shadow` goes on with the old preconditioner when the matrix changes, while that pays."""
    _call("KSPShadowSetKeepPC", _handle(ksp, _SHADOW), bool(keep))


def keep_pc(ksp: KSP) -> bool:
    """Returns the value of set_keep_pc()."""
    return _flag("KSPShadowGetKeepPC", ksp)


def set_setup_cost(ksp: KSP, products: float | None) -> None:
    """Sets what a set-up of the preconditioner costs. With None, `shadow` estimates it."""
    cost = _new(_petsc().RealType, _DECIDE if products is None else products)
    _call("KSPShadowSetSetupCost", _handle(ksp, _SHADOW), cost)


def setup_cost(ksp: KSP) -> float | None:
    """Returns the value of set_setup_cost()."""
    cost = _new(_petsc().RealType)
    _call("KSPShadowGetSetupCost", _handle(ksp, _SHADOW), ctypes.byref(cost))
    return None if cost.value == _DECIDE else float(cost.value)


def set_fallback(ksp: KSP, use: bool = True) -> None:
    """Sets whether `shadow` solves again with a second preconditioner after a failure."""
    _call("KSPShadowSetFallback", _handle(ksp, _SHADOW), bool(use))


def fallback(ksp: KSP) -> bool:
    """Returns the value of set_fallback()."""
    return _flag("KSPShadowGetFallback", ksp)


def fallback_pc(ksp: KSP) -> PC:
    """Returns that second preconditioner, which is LU unless you change it. Collective."""
    handle, pc, key = _handle(ksp, _SHADOW), ctypes.c_void_p(), "kspshadow_fallback_pc"
    _call("KSPShadowGetFallbackPC", handle, ctypes.byref(pc))
    # petsc4py wraps no bare pointer, but it does wrap what is composed with an object
    _call("PetscObjectCompose", handle, key.encode(), pc)
    wrapped = ksp.query(key)
    ksp.compose(key, None)
    return wrapped


def take_over(
    options: str | os.PathLike[str] | None = None, *, direct_rtol: float = 1e-10, report: bool = True
) -> None:
    """From now on makes every outermost solver `shadow` with a kept preconditioner, as `kspshadow run -all` does.

    `options` names a file from `kspshadow tune -out`, and `direct_rtol` is the tolerance of what was a direct solve.
    With `report`, a table of the solvers appears on the standard error at exit. Call it on all ranks. Only the first
    call counts, and none under `kspshadow run -all`.
    """
    if not 0 < direct_rtol < 1:
        raise ValueError(f"direct_rtol must lie between 0 and 1, not be {direct_rtol}")
    text = b"" if options is None else Path(options).read_bytes()

    def start() -> None:
        plugin, cause = _plugin.load(), ctypes.c_char_p()
        if code := plugin.KSPShadowTakeOver(text, _new(_petsc().RealType, direct_rtol), bool(report)):
            plugin.PetscErrorMessage(code, None, ctypes.byref(cause))
            raise ValueError((cause.value or b"the take-over failed").decode(errors="replace"))

    _petsc4py.when_started(start)


_plugin.load()
_petsc4py.when_started(_plugin.register)
