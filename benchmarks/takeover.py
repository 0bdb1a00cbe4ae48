"""Whole runs of unchanged programs under `kspshadow run -all` and `kspshadow tune`, against the programs as they are.

Run it from the project's root. Times are the least of the repeats, which alternate. The part dolfinx needs a Python
with DOLFINx, and a build for its PETSc.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from examples import CAVITY, EXAMPLES, FLOW, RADIATION, REACTIONS, SETUPS, Example
from programs import Unavailable, compile_example
from tables import figure, print_head, print_row, print_summary

SCRATCH = tempfile.TemporaryDirectory()  # some programs write files
SIMULATIONS = [Path("tutorials/dolfinx_cahn_hilliard.py"), *sorted(Path("benchmarks/dolfinx").glob("*.py"))]

# Each with a poor choice, and the best options that a search by hand has found
CUBE = "-da_grid_x 32 -da_grid_y 32 -da_grid_z 32"
POOR_CHOICES = {
    Example("poisson2d-jacobi", "ksp/ksp/tutorials/ex2.c", "-m 500 -n 500 -ksp_type cg -pc_type jacobi", ""): (
        "-ksp_type cg -pc_type hypre"
    ),
    Example("poisson3d-lu", "ksp/ksp/tutorials/ex45.c", CUBE + " -pc_type lu", ""): "-ksp_type shadow -pc_type sor",
    Example("bratu3d-lu", "snes/tutorials/ex14.c", "-da_refine 3 -pc_type lu", ""): "-ksp_type cg -pc_type jacobi",
    Example("cavity-ilu", CAVITY, "-da_refine 5" + FLOW, ""): "-ksp_type shadow -pc_type mg",
    Example("radiation-sor", RADIATION, "-da_refine 6 -pc_type sor", ""): "-ksp_type shadow -pc_type hypre",
    Example("gray-scott-lu", REACTIONS + "ex5.c reaction_diffusion.c", "-ts_max_time 50 -pc_type lu", ""): (
        "-ksp_type shadow -pc_type sor"
    ),
}


class Run(NamedTuple):
    seconds: float
    output: str  # empty after a failure
    table: str


def run(command: list[str]) -> Run:
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, cwd=SCRATCH.name)
    return Run(time.perf_counter() - start, "" if done.returncode else done.stdout + " ", done.stderr)


def fastest(commands: list[list[str]], repeats: int) -> list[Run]:
    return [min(runs) for runs in zip(*([run(command) for command in commands] for _ in range(repeats)))]


def digits(original: Run, taken: Run) -> str:
    found = [re.search(r"result: (\S+)", r.output) for r in (original, taken)]
    if not (found[0] and found[1]):
        return "**failed**"
    a, b = float(found[0][1]), float(found[1][1])
    return f"{sum(abs(a - b) <= 10**-k * abs(a) for k in range(1, 11))} digits"


def expecting(example: Example) -> Callable[[Run, Run], str]:
    return lambda _, taken: "right" if re.search(example.expected, taken.output) else "**wrong**"


def race(name: str, command: list[str], judge: Callable[[Run, Run], str], tool: str, repeats: int) -> float:
    original, taken = fastest([command, [tool, "run", "-all", "--", *command]], repeats)
    row = re.search(r"^\S+ +(\S+ \+ \S+(?: \(\w+\))?) +(\d+) +\d+ +(\d+) ", taken.table, re.MULTILINE)
    gain = original.seconds / taken.seconds
    solver = row.groups() if row else ("", "", "")
    print_row(name, *solver, f"{original.seconds:.2f}", figure(gain), judge(original, taken))
    return gain


def tune(example: Example, by_hand: str, command: list[str], tool: str, repeats: int) -> float:
    with tempfile.NamedTemporaryFile() as options:
        search = run([tool, "tune", "-json", "-out", options.name, "--", *command])
        if not search.output:
            raise Unavailable(search.table.strip().rpartition("\n")[2])
        forced = [tool, "run", "-all", "-options", options.name, "--", *command]
        tuned, hand = fastest([forced, [tool, "run", "--", *command, *by_hand.split()]], repeats)
    records = json.loads(search.output)
    original = next(r["total_seconds"] for r in records if r["original"])
    winner = next((r["solver"] for r in records if r["winner"] and r["target"]), "none")
    ratios = original / tuned.seconds, tuned.seconds / hand.seconds, search.seconds / original
    print_row(example.name, winner, f"{original:.2f}", *map(figure, ratios))
    return float(ratios[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("part", choices=["dolfinx", "examples", "tune"])
    parser.add_argument("--only", default="", help="the programs, separated by commas")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    tool, gains = str(arguments.build.resolve() / "bin/kspshadow"), []
    examples = {"examples": dict.fromkeys(EXAMPLES + SETUPS, ""), "tune": POOR_CHOICES, "dolfinx": {}}

    def wanted(name: str) -> bool:
        return not arguments.only or name in arguments.only.split(",")

    if arguments.part == "tune":
        print_head("program", "winner", "seconds as it is", "speed-up", "time, best by hand = 1", "search, run = 1")
    else:
        print_head("program", "solver", "solves", "set-ups", "seconds as it is", "speed-up", "result")
    for script in (s for s in SIMULATIONS if arguments.part == "dolfinx" and wanted(s.stem)):
        gains.append(race(script.stem, [sys.executable, str(script.resolve())], digits, tool, arguments.repeats))
    for example, by_hand in (item for item in examples[arguments.part].items() if wanted(item[0].name)):
        try:
            command = [str(compile_example(example, arguments.build)), *example.arguments.split()]
            if arguments.part == "tune":
                gains.append(tune(example, by_hand, command, tool, arguments.repeats))
            else:
                command += [f"-{example.prefix}ksp_type", example.default]
                gains.append(race(example.name, command, expecting(example), tool, arguments.repeats))
        except Unavailable as cause:
            print(f"Skipped {example.name}: {cause}.", file=sys.stderr)
    print()
    print_summary("Speed-up of the whole run", gains)


if __name__ == "__main__":
    main()
