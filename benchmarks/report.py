"""Turns the lines that `speed`, `yardstick -race`, `sequences` and `varying` print into Markdown tables or a plot.

usage: report.py speed|family|counts|sequences|varying FILE...
       report.py plot-speed|plot-sequences FILE... > picture.svg

Lines of the same system and preconditioner belong together, whichever file they are in. Our solvers' lines come first.
"""

import sys
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple, Optional

from tables import figure, print_head, print_names, print_row, print_summary

FULL_GMRES = "gmres:restart=1200"
LONG_SOLVE = 50  # products of full GMRES
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"]


class Run(NamedTuple):
    solver: str
    rival: bool
    solved: bool
    each: list[int]  # the products of each solve
    seconds: float  # the least of the rounds

    @property
    def products(self) -> int:
        return sum(self.each)

    @property
    def name(self) -> str:
        return "full GMRES" if self.solver.startswith(FULL_GMRES) else self.solver


class Case(NamedTuple):
    """One system or sequence with one preconditioner. The run that is judged is the first."""

    system: str
    unknowns: int
    pc: str
    runs: list[Run]
    group: str  # of the family

    @property
    def ours(self) -> Run:
        return self.runs[0]

    @property
    def full(self) -> Optional[Run]:
        return next((run for run in self.runs if run.solver.startswith(FULL_GMRES)), None)

    @property
    def rivals(self) -> list[Run]:
        """The built-ins that solved it, the fastest first."""
        solved = (run for run in self.runs if run.rival and run.solved and run is not self.full)
        return sorted(solved, key=lambda run: run.seconds)

    @property
    def speedup(self) -> Optional[float]:
        return ratio(self.rivals[0], self.ours, "seconds") if self.rivals else None

    @property
    def label(self) -> str:
        return f"{self.system} ({self.pc})"


def ratio(run: Run, other: Optional[Run], measure: str) -> Optional[float]:
    if not (other and other.solved and run.solved and getattr(other, measure)):
        return None
    return float(getattr(run, measure) / getattr(other, measure))


def read(paths: list[str]) -> list[Case]:
    cases: dict[tuple[str, str], Case] = {}
    for line in (line for path in paths for line in Path(path).read_text(errors="replace").splitlines()):
        source, unknowns, pc, solver, rival, solved, products, seconds = line.rsplit("\t", 7)
        name = Path(source).name.removeprefix("gallery:").removesuffix(".gz").removesuffix(".mtx")
        case = cases.setdefault((source, pc), Case(name, int(unknowns), pc, [], Path(source).parent.name))
        case.runs.append(Run(solver, rival == "1", solved == "1", list(map(int, products.split(","))), float(seconds)))
    return [case for case in cases.values() if not case.ours.rival]


def verdict(case: Case) -> str:
    if case.speedup:
        return f"{case.speedup:.2f} {case.rivals[0].solver}"
    return "only ours" if case.ours.solved else "**failed**" if case.rivals else "nobody"


def print_speed(cases: list[Case]) -> None:
    pcs = list(dict.fromkeys(case.pc for case in cases))
    print_row("system", "unknowns", *pcs)
    print("|---|--:|" + "---|" * len(pcs))
    for system, unknowns in dict.fromkeys((case.system, case.unknowns) for case in cases):
        print_row(system, unknowns, *(verdict(case) for case in cases if case.system == system))
    print()
    print_summary("Speed-up", (case.speedup for case in cases))
    slower = sorted((c.speedup, c.label, c.rivals[0].seconds) for c in cases if c.speedup and c.speedup < 1)
    print_names("Slower", [f"{label} {speedup:.2f}" for speedup, label, seconds in slower if seconds > 1e-3])
    print_names(
        "Slower, where the rival takes under a millisecond",
        [f"{label} {speedup:.2f}" for speedup, label, seconds in slower if seconds <= 1e-3],
    )


def print_family(cases: list[Case]) -> None:
    """The other solvers of ours are fixed types, of which each case picks its fastest."""
    print_head("group", "cases", "speed-up", "least", "most", "only ours", "only a built-in", "against our fixed types")
    for group in dict.fromkeys(case.group for case in cases):
        members = [case for case in cases if case.group == group]
        speedups = [case.speedup for case in members if case.speedup]
        fixed = [[ratio(run, case.ours, "seconds") for run in case.runs[1:] if not run.rival] for case in members]
        best = [min(filter(None, ratios)) for ratios in fixed if any(ratios)]
        spread = [figure(f(speedups) if speedups else None) for f in (geometric_mean, min, max)]
        alone = [sum(verdict(case) == word for case in members) for word in ("only ours", "**failed**")]
        print_row(group, len(speedups), *spread, *alone, figure(geometric_mean(best) if best else None))


def print_counts(cases: list[Case]) -> None:
    print_head("solver", f"solved, of {len(cases)}", "products where solved, geometric mean", "full GMRES = 1")
    for solver in dict.fromkeys(run.solver for case in cases for run in case.runs):
        runs = [(run, case.full) for case in cases for run in case.runs if run.solver == solver]
        products = [run.products for run, _ in runs if run.solved and run.products]
        ratios = list(filter(None, (ratio(run, full, "products") for run, full in runs)))
        means = [figure(geometric_mean(values) if values else None) for values in (products, ratios)]
        print_row(f"`{runs[0][0].name}`", sum(run.solved for run, _ in runs), *means)
    print()
    failed = [case for case in cases if not case.ours.solved]
    if any(case.full for case in cases):
        print_names("Solved by a built-in and not by us", [case.label for case in failed if case.rivals])
    print_names("The preconditioner fails", [case.label for case in failed if not case.ours.products])
    print_names("Not solved otherwise", [case.label for case in failed if case.ours.products])


def print_sequences(cases: list[Case]) -> None:
    timed = any(case.rivals for case in cases)
    columns = {"products, full GMRES = 1": [ratio(case.ours, case.full, "products") for case in cases]}
    for k, other in enumerate(cases[0].runs):
        for measure in ["products", "seconds"][: 1 + timed] if k and not other.rival else []:
            columns[f"{measure}, `{other.solver}` = 1"] = [ratio(case.ours, case.runs[k], measure) for case in cases]
    print_head("sequence", "unknowns", "solves", "products a solve", *columns, *["speed-up and rival"] * timed)
    for row, case in enumerate(cases):
        solves = len(case.ours.each)
        each = f"{case.ours.products / solves:.1f}" if case.ours.solved else "**failed**"
        ratios = (figure(column[row]) for column in columns.values())
        print_row(case.label, case.unknowns, solves, each, *ratios, *[verdict(case)] * timed)
    print()
    print_summary("Speed-up", (case.speedup for case in cases))
    for title, column in columns.items():
        print_summary(title[0].upper() + title[1:], column)
    long = [case for case in cases if case.full and case.full.products >= LONG_SOLVE * len(case.full.each)]
    print_summary(
        f"Products where full GMRES takes {LONG_SOLVE} or more a solve",
        (ratio(case.ours, case.full, "products") for case in long),
    )


def print_varying(cases: list[Case]) -> None:
    """Here a run's products are its applications of the preconditioner, and the first rival is the yardstick."""
    yardsticks = [next(run for run in case.runs if run.rival) for case in cases]
    ratios = [ratio(case.ours, yardstick, "products") for case, yardstick in zip(cases, yardsticks)]
    ours, rival = cases[0].ours.solver, yardsticks[0].solver
    print_head("preconditioner", "unknowns", *(f"`{run.solver}`" for run in cases[0].runs), f"`{ours}`, `{rival}` = 1")
    for case, relative in zip(cases, ratios):
        counts = (run.products if run.solved else "**failed**" for run in case.runs)
        print_row(case.system, case.unknowns, *counts, figure(relative))
    print()
    print_summary(f"Applications of the preconditioner, `{rival}` = 1", ratios)
    missed = [case.system for case, yardstick in zip(cases, yardsticks) if yardstick.solved and not case.ours.solved]
    print_names(f"Solved by `{rival}` and not by `{ours}`", missed)


def new_figure(width: float, height: float) -> Any:  # noqa: ANN401
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "speed", "text.parse_math": False})
    return Figure(figsize=(width, height), layout="constrained")


def plot_speed(paths: list[str]) -> None:
    from matplotlib import ticker

    picture = new_figure(7.5, 3.8)
    axes = picture.subplots()
    cases = [case for case in read(paths) if case.speedup]
    for group, marker, colour in zip(dict.fromkeys(case.group for case in cases), "os^vD", COLOURS):
        raced = [case for case in cases if case.group == group]
        seconds, speedups = [case.rivals[0].seconds for case in raced], [case.speedup for case in raced]
        axes.loglog(seconds, speedups, marker, color=colour, alpha=0.7, label=group)
    axes.axhline(1, color="black", linewidth=0.8)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_major_locator(ticker.LogLocator(base=2))
    axes.yaxis.set_major_formatter("{x:g}")
    for axis in axes.xaxis, axes.yaxis:
        axis.set_minor_locator(ticker.NullLocator())
    axes.set(xlabel="seconds of the fastest built-in", ylabel="its time over that of shadow")
    axes.grid(alpha=0.3)
    axes.legend()
    picture.savefig(sys.stdout, format="svg", metadata={"Date": None, "Creator": None})


def plot_sequences(paths: list[str]) -> None:
    cases = read(paths)
    picture = new_figure(3 * len(cases), 3.2)
    for case, axes in zip(cases, picture.subplots(1, len(cases), squeeze=False)[0]):
        lines = [(run, colour) for run, colour in zip(case.runs, COLOURS) if not run.rival]
        for run, colour in lines + [(case.full, "black")] if case.full else lines:
            style = "--" if run.rival else "o-"
            axes.plot(range(1, len(run.each) + 1), run.each, style, color=colour, markersize=3, label=run.name)
        axes.set(title=case.label, xlabel="solve", ylim=(0, None))
        axes.locator_params(axis="x", integer=True)
        axes.grid(alpha=0.3)
    picture.axes[0].set(ylabel="products")
    picture.axes[-1].legend(loc="lower left")
    picture.savefig(sys.stdout, format="svg", metadata={"Date": None, "Creator": None})


def main(command: str = "", *paths: str) -> None:
    tables = {
        "speed": print_speed,
        "family": print_family,
        "counts": print_counts,
        "sequences": print_sequences,
        "varying": print_varying,
    }
    plots = {"plot-speed": plot_speed, "plot-sequences": plot_sequences}
    if not paths or command not in tables | plots:
        sys.exit(__doc__)
    if not read(list(paths)):
        sys.exit(f"kspshadow: nothing was measured in {', '.join(paths)}")
    if command in tables:
        tables[command](read(list(paths)))
    else:
        plots[command](list(paths))


if __name__ == "__main__":
    main(*sys.argv[1:])
