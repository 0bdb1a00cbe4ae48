"""The wheel's build hook: runs `make install` against the PETSc of the user's petsc4py, and packs what it installs."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

FINDER = Path(__file__).parent / "kspshadow" / "_petsc4py.py"

NO_PETSC = """kspshadow is built against the PETSc of your petsc4py, but {python} cannot import petsc4py:
  {cause}
Install it first (conda install -c conda-forge petsc4py, or apt-get install python3-petsc4py libpetsc-real-dev).
A virtual environment sees the system's petsc4py only if it was made with --system-site-packages.
If petsc4py comes from PYTHONPATH, which pip hides from a build, set PETSC_DIR and PETSC_ARCH to its PETSc."""


def find_petsc() -> str:
    """Returns the folder that holds lib/pkgconfig/PETSc.pc."""
    # pip hides the user's packages from a build through these two variables. Other installers build with
    # an interpreter of their own, and then the user's is that of the active environment.
    unhidden = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONNOUSERSITE")}
    active = [Path(os.environ[name], "bin", "python") for name in ("VIRTUAL_ENV", "CONDA_PREFIX") if name in os.environ]
    attempts = [(sys.executable, dict(os.environ)), (sys.executable, unhidden)]
    attempts += [(str(python), unhidden) for python in active if python.exists()]
    causes = []
    for python, environment in attempts:
        finder = subprocess.run([python, str(FINDER)], env=environment, capture_output=True, text=True, check=False)
        if finder.returncode == 0:
            return finder.stdout.splitlines()[-1]
        causes.append(finder.stderr.strip().rpartition("\n")[2])
    if os.environ.get("PETSC_DIR"):
        return str(Path(os.environ["PETSC_DIR"], os.environ.get("PETSC_ARCH", "")))
    sys.exit(NO_PETSC.format(python=sys.executable, cause=causes[1]))


class MakeHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        petsc = find_petsc()
        # A conda environment has its own make, also when it is not active
        make = shutil.which("make") or shutil.which("make", path=str(Path(petsc, "bin")))
        if not make:
            sys.exit("kspshadow needs GNU make (conda install -c conda-forge make, or apt-get install make)")
        self.scratch = tempfile.TemporaryDirectory(prefix="kspshadow-")
        prefix = Path(self.scratch.name, "prefix")
        settings = [f"PETSC_DIR={petsc}", "PETSC_ARCH=", f"BUILD={self.scratch.name}/build", f"PREFIX={prefix}"]
        command = [make, f"--jobs={min(os.cpu_count() or 1, 8)}", "install", "WHEEL=1", "DESTDIR=", *settings]
        if subprocess.run(command, cwd=self.root, check=False).returncode != 0:
            sys.exit(f"kspshadow could not be built against the PETSc in {petsc}; the lines above say why")
        build_data["shared_data"].update({str(folder): folder.name for folder in prefix.iterdir()})
        build_data["pure_python"] = False
        build_data["infer_tag"] = True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
