"""Whole programs whose matrices change: `-ksp_shadow_keep_pc` against their own solver and against fixed lags.

Run it from the project's root. Times are those in set-up and solves, and the least of the repeats.
A run counts only if its output is right.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path
from typing import Optional

from examples import SETUPS, SWEEP, Example
from programs import Results, Unavailable, compare, compile_example, ratio
from report import COLOURS, new_figure
from tables import figure, print_head, print_names, print_row, print_summary

KEEP = "shadow:keep_pc=1"
OWN = "own"
OURS = "`shadow`"
LAGS = {f"lag {lag}": f" -snes_lag_preconditioner {lag} -snes_lag_preconditioner_persists 1" for lag in (3, 10)}


def measure(example: Example, build: Path, launcher: str, repeats: int) -> Results:
    """A lag is SNES's, so the sweep has none. Each comparison under a lag runs the program's own solver twice."""
    plain: Results = {}
    for _ in range(repeats):
        compare(example, build, [KEEP], 0, plain, launcher, original=True)
    results = {OWN: plain["original"], OURS: plain[KEEP]}
    for name, options in LAGS.items() if example is not SWEEP else []:
        lagging, runs = example._replace(arguments=example.arguments + options), Results()
        for _ in range(max(repeats // 2, 1)):
            compare(lagging, build, [example.default], 0, runs, launcher, original=True)
        results[name] = min(runs.values(), key=lambda run: run["solver_seconds"])
    return results


def speed_up(results: Results, name: str, key: str = "solver_seconds") -> Optional[float]:
    return ratio(results[OWN], results.get(name), key)


def report(measured: dict[Example, Results]) -> None:
    names = [OURS, *LAGS]
    print_head("program", "solves, own and ours", "seconds, own", *names, "whole run")
    for example, results in measured.items():
        solves, seconds = f"{results[OWN]['solves']}, {results[OURS]['solves']}", results[OWN]["solver_seconds"]
        ratios = [*(speed_up(results, name) for name in names), speed_up(results, OURS, "total_seconds")]
        print_row(example.name, solves, f"{seconds:.2f}", *map(figure, ratios))
    print()
    for name in names:
        print_summary(f"Speed-up of {name}", (speed_up(r, name) for e, r in measured.items() if e is not SWEEP))
    wrong = [f"{e.name} with {name}" for e, r in measured.items() for name, run in r.items() if not run["right"]]
    print_names("Without the expected output", wrong)


def follow(example: Example, build: Path) -> list[tuple[int, int]]:
    """For each solve, the set-ups made so far and its applications of the preconditioner."""
    options = ["-dll_append", str(build.resolve() / "lib/libkspshadow.so"), "-ksp_type", "shadow"]
    options += ["-ksp_shadow_keep_pc", "-ksp_view", *example.arguments.split()]
    view = subprocess.run([compile_example(example, build), *options], capture_output=True, text=True, check=True)
    pattern = r"(\d+) set-ups made.*\n.*applied it (\d+) times"
    return [(int(made), int(applied)) for made, applied in re.findall(pattern, view.stdout)]


def plot(examples: list[Example], build: Path) -> None:
    picture = new_figure(4.5 * len(examples), 2.8)
    for example, axes in zip(examples, picture.subplots(1, len(examples), squeeze=False)[0]):
        made, applied = zip(*follow(example, build))
        rebuilds = [solve for solve, (now, before) in enumerate(zip(made, (0, *made)), 1) if now > before]
        axes.plot(range(1, len(applied) + 1), applied, "o-", color=COLOURS[0], markersize=3)
        axes.vlines(rebuilds, 0, max(applied) + 1, color=COLOURS[1], linestyles="dashed", label="factorisation")
        axes.set(title=f"{example.name}: {made[-1]} factorisations for {len(made)} solves", xlabel="solve")
        axes.set(ylim=(-0.2, max(applied) + 1))
        axes.locator_params(integer=True)
    picture.axes[0].set(ylabel="preconditioned products")
    picture.axes[0].legend(loc="upper left")
    picture.savefig(sys.stdout, format="svg", metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path)
    parser.add_argument("--only", default="", help="the programs, separated by commas or blanks")
    parser.add_argument("--launcher", default="", help="what starts a program, such as 'mpiexec -n 2'")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--plot", action="store_true", help="print the products of each solve as SVG, and no times")
    arguments = parser.parse_args()
    known = {example.name: example for example in [*SETUPS, SWEEP]}
    names = arguments.only.replace(",", " ").split() or list(known)
    for name in set(names) - set(known):
        parser.error(f"there is no program {name}, only {', '.join(known)}")
    if arguments.plot:
        plot([known[name] for name in names], arguments.build)
        return
    measured = {}
    for name in names:
        if sys.stderr.isatty():
            print(name, file=sys.stderr)
        try:
            measured[known[name]] = measure(known[name], arguments.build, arguments.launcher, arguments.repeats)
        except Unavailable as cause:
            print(f"Skipped {name}: {cause}.\n")
    if measured:
        report(measured)


if __name__ == "__main__":
    main()
