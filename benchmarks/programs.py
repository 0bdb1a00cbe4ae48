"""Whole programs under `kspshadow compare`: our solver against the program's default and the best built-in.

Run it from the project's root. Times are the least of the repeats. A run counts only if its output is right.
"""

import argparse
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any, Optional

from examples import EXAMPLES, Example
from tables import figure, print_head, print_names, print_row, print_summary

Record = dict[str, Any]
Results = dict[str, Record]  # by solver

BUILTINS = ["bcgs", "lgmres", "dgmres:force=1", "tfqmr", "fgmres", "fbcgsr"]
CONTENDING = 1.15  # a built-in is repeated while its solves take under this many times the best one's


class Unavailable(Exception):
    """The example cannot be built or run here."""


def ask(*command: str) -> str:
    """The output, or nothing if the command fails."""
    done = subprocess.run(command, capture_output=True, text=True)
    return "" if done.returncode else done.stdout.strip()


def find_package(name: str, build: Path) -> tuple[Path, list[str]]:
    """The folder of its examples, and the flags that build them."""
    ours = str(build / "lib/pkgconfig/kspshadow.pc")
    flags = [ask("pkg-config", f"--variable=petsc_{part}", ours) for part in ("cflags", "libs")]
    if name == "kspshadow":
        return Path(), shlex.split(" ".join(flags))
    folders = [ask("scripts/find-examples.sh", ask("pkg-config", "--variable=petsc_prefix", ours))]
    if name == "slepc":
        module = next((m for m in ("SLEPc", "slepc") if ask("pkg-config", "--modversion", m)), "slepc")
        version = ".".join(ask("pkg-config", "--modversion", module).split(".")[:2])
        roots = [ask("pkg-config", "--variable=prefix", module), f"/usr/share/slepc/{version}"]
        folders = [f"{root}/share/slepc/examples/src" for root in roots if version]
        flags.insert(0, ask("pkg-config", "--cflags", "--libs", module))
    for folder in folders:
        if folder and any(Path(folder).glob("*/tutorials/ex5.c")):
            return Path(folder), shlex.split(" ".join(flags))
    raise Unavailable(f"the examples of {name} are not installed")


def compile_example(example: Example, build: Path) -> Path:
    first, *others = example.sources.split()
    program = build.resolve() / "bench/examples" / f"{example.package}-{first.removesuffix('.c').replace('/', '-')}"
    inputs = [build / "settings", *([Path(first)] if example.package == "kspshadow" else [])]
    if program.exists() and all(program.stat().st_mtime > path.stat().st_mtime for path in inputs):
        return program
    folder, flags = find_package(example.package, build)
    sources = [folder / first, *((folder / first).with_name(other) for other in others)]
    compiler = shlex.split(ask("pkg-config", "--variable=ccompiler", str(build / "lib/pkgconfig/kspshadow.pc")))
    program.parent.mkdir(parents=True, exist_ok=True)
    if subprocess.run([*compiler, "-O2", "-w", *map(str, sources), "-o", str(program), *flags]).returncode:
        raise Unavailable(f"{first} does not compile")
    return program


def compare(
    example: Example,
    build: Path,
    solvers: list[str],
    patience: float,
    results: Results,
    launcher: str = "",
    original: bool = False,
) -> None:
    """Runs each solver once, and keeps its least times. One wrong run spoils a solver.

    The program also runs as it is, which is kept as "original" if that is asked for.
    """
    program = compile_example(example, build)
    options = ["-json", "-types", ",".join(solvers), "-patience", str(patience)]
    options += ["-prefix", example.prefix] if example.prefix else []
    command = [str(build.resolve() / "bin/kspshadow"), "compare", *options, "--", *shlex.split(launcher), str(program)]
    done = subprocess.run(command + example.arguments.split(), capture_output=True, text=True, cwd=program.parent)
    if not done.stdout:
        raise Unavailable(done.stderr.strip().rpartition("\n")[2])
    for record in (r for r in json.loads(done.stdout) if original or not r["original"]):
        before = results.get(record["solver"], record)
        record["right"] = record["exit_status"] == 0 and bool(re.search(example.expected, record.pop("output")))
        record["right"] &= before["right"]
        record["solver_seconds"] = record["seconds"] + record["setup_seconds"]
        for key in "seconds", "solver_seconds", "total_seconds":
            record[key] = min(record[key], before[key])
        results[record["solver"]] = record


def right_builtins(results: Results) -> list[Record]:
    return sorted((r for r in results.values() if r["builtin"] and r["right"]), key=lambda r: r["seconds"])


def measure(example: Example, build: Path, ours: list[str], repeats: int, alone: bool) -> Results:
    """The default runs first each time, so that it sets the time after which the others are stopped."""
    results: Results = {}
    compare(example, build, [example.default, *ours], 10, results)
    others = [] if alone else [solver for solver in BUILTINS if solver != example.default]
    if others:
        compare(example, build, [example.default, *others], 1, results)
    for repeat in range(1, repeats):
        builtins = right_builtins(results)
        again = [r["solver"] for r in builtins[:2] if r["seconds"] < CONTENDING * builtins[0]["seconds"]]
        again = [solver for solver in again if solver != example.default]
        again += [solver for solver in ours if results[solver]["right"]]
        # The run beside the other built-ins was the default's second
        again += [] if others and repeat == 1 else [example.default]
        if again:
            compare(example, build, again, 0, results)
    return results


def ratio(first: Optional[Record], second: Optional[Record], key: str) -> Optional[float]:
    if not (first and second and first["right"] and second["right"] and second[key]):
        return None
    return float(first[key] / second[key])


def ratios(example: Example, results: Results, ours: list[str]) -> dict[str, Optional[float]]:
    judged, default, best = results[ours[0]], results[example.default], next(iter(right_builtins(results)), None)
    row = {"products, default = 1": ratio(judged, default, "products")}
    for other in ours[1:]:
        row |= {f"{key}, `{other}` = 1": ratio(judged, results[other], key) for key in ("products", "seconds")}
    return row | {
        "speed-up of the whole run": ratio(default, judged, "total_seconds"),
        "speed-up in solves": ratio(default, judged, "seconds"),
        "the same against the best built-in": ratio(best, judged, "seconds"),
    }


def report(measured: dict[Example, Results], ours: list[str]) -> None:
    rows = [ratios(example, results, ours) for example, results in measured.items()]
    print_head("program", "solves", "products", "seconds in solves", *rows[0], "which is")
    for (example, results), row in zip(measured.items(), rows):
        judged, best = results[ours[0]], [record["solver"] for record in right_builtins(results)]
        seconds = f"{judged['seconds']:.3f}" if judged["right"] else "**failed**"
        cells = [judged["solves"], judged["products"], seconds, *map(figure, row.values())]
        print_row(example.name, *cells, best[0] if best else "")
    print()
    for title in rows[0]:
        print_summary(title[0].upper() + title[1:], (row[title] for row in rows))
    runs = [(f"{e.name} with {s}", r[s], r[e.default]) for e, r in measured.items() for s in [*ours, e.default]]
    print_names("Without the expected output", [name for name, run, _ in runs if not run["right"]])
    print_names("With failed solves", [f"{name} ({run['failed']})" for name, run, _ in runs if run["failed"]])
    print_names(
        "With another number of solves than the default",
        [f"{name} ({r['solves']} for {usual['solves']})" for name, r, usual in runs if r["solves"] != usual["solves"]],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--only", default="", help="the programs, separated by commas or blanks")
    parser.add_argument("--solvers", default="shadow,shadow:recycle=0", help="ours; the first is judged")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--alone", action="store_true", help="no built-in but the default")
    arguments = parser.parse_args()
    names, ours = arguments.only.replace(",", " ").split(), arguments.solvers.split(",")
    for name in set(names) - {example.name for example in EXAMPLES}:
        parser.error(f"there is no program {name}, only {', '.join(example.name for example in EXAMPLES)}")
    measured = {}
    for example in (example for example in EXAMPLES if not names or example.name in names):
        if sys.stderr.isatty():
            print(example.name, file=sys.stderr)
        try:
            measured[example] = measure(example, arguments.build, ours, arguments.repeats, arguments.alone)
        except Unavailable as cause:
            print(f"Skipped {example.name}: {cause}.\n")
    if measured:
        kept = arguments.build / "bench/results/programs.json"
        kept.parent.mkdir(exist_ok=True)
        kept.write_text(json.dumps({example.name: results for example, results in measured.items()}, indent=1))
        report(measured, ours)


if __name__ == "__main__":
    main()
