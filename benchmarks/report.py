"""Turns the lines that `speed` prints into Markdown tables or a plot.

usage: report.py speed|counts FILE
       report.py plot FILE... > picture.svg
"""

import sys
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

BUILTINS = ["gmres", "bcgs", "bcgsl", "tfqmr"]
FULL_GMRES = "gmres:restart=1200"


class Run(NamedTuple):
    solver: str
    solved: bool
    products: int
    seconds: float  # the median
    least: float


class Case(NamedTuple):
    """One system with one preconditioner. Our solver's run is the first."""

    system: str
    unknowns: int
    pc: str
    runs: list[Run]

    @property
    def ours(self) -> Run:
        return self.runs[0]

    @property
    def rivals(self) -> list[Run]:
        """The built-ins that solved it, the fastest first."""
        return sorted((run for run in self.runs if run.solver in BUILTINS and run.solved), key=lambda run: run.seconds)

    @property
    def raced(self) -> bool:
        return self.ours.solved and bool(self.rivals)

    @property
    def speedup(self) -> float:
        return self.rivals[0].seconds / self.ours.seconds

    @property
    def label(self) -> str:
        return f"{self.system} ({self.pc})"


def read(path: str) -> list[Case]:
    cases: dict[tuple[str, str], Case] = {}
    for line in Path(path).read_text(errors="replace").splitlines():
        source, unknowns, pc, solver, solved, products, seconds, least = line.rsplit("\t", 7)
        name = Path(source).name.removeprefix("gallery:").removesuffix(".gz").removesuffix(".mtx")
        case = cases.setdefault((source, pc), Case(name, int(unknowns), pc, []))
        case.runs.append(Run(solver, solved == "1", int(products), float(seconds), float(least)))
    return list(cases.values())


def print_row(*cells: object) -> None:
    print("| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |")


def print_names(title: str, names: list[str]) -> None:
    print(f"- {title}: {', '.join(names) or 'none'}.")


def verdict(case: Case) -> str:
    if case.raced:
        return f"{case.speedup:.2f} {case.rivals[0].solver}"
    return "only ours" if case.ours.solved else "**failed**" if case.rivals else "nobody"


def print_speed(cases: list[Case]) -> None:
    pcs = list(dict.fromkeys(case.pc for case in cases))
    print_row("system", "unknowns", *pcs)
    print("|---|--:|" + "---|" * len(pcs))
    for system, unknowns in dict.fromkeys((case.system, case.unknowns) for case in cases):
        print_row(system, unknowns, *(verdict(case) for case in cases if case.system == system))
    raced = sorted((case for case in cases if case.raced), key=lambda case: case.speedup)
    print()
    if raced:
        mean = geometric_mean(case.speedup for case in raced)
        least = geometric_mean(min(run.least for run in case.rivals) / case.ours.least for case in raced)
        print(f"- Geometric mean of {len(raced)}: **{mean:.2f}**; from the least times instead, {least:.2f}.")
    slower = [(case, case.rivals[0].seconds) for case in raced if case.speedup < 1]
    print_names("Slower", [f"{case.label} {case.speedup:.2f}" for case, seconds in slower if seconds > 1e-3])
    print_names(
        "Slower, where the rival takes under a millisecond",
        [f"{case.label} {case.speedup:.2f}" for case, seconds in slower if seconds <= 1e-3],
    )


def print_counts(cases: list[Case]) -> None:
    print_row("solver", f"solved, of {len(cases)}", "products, full GMRES = 1")
    print("|---|--:|--:|")
    full = [next(run for run in case.runs if run.solver.startswith(FULL_GMRES)) for case in cases]
    for runs in zip(*(case.runs for case in cases)):
        ratios = [run.products / f.products for run, f in zip(runs, full) if run.solved and f.solved and f.products]
        mean = f"{geometric_mean(ratios):.2f}" if ratios else ""
        print_row(f"`{runs[0].solver}`", sum(run.solved for run in runs), mean)
    print()
    failed = [case for case in cases if not case.ours.solved]
    print_names("Solved by a built-in and not by us", [c.label for c in failed if any(r.solved for r in c.runs[1:5])])
    print_names("The preconditioner fails", [case.label for case in failed if not case.ours.products])
    print_names("Not solved otherwise", [case.label for case in failed if case.ours.products])


def plot(paths: list[str]) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "speed"})
    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for path, marker, colour in zip(paths, "os", ["#0072b2", "#d55e00"]):
        raced = [case for case in read(path) if case.raced]
        seconds, speedups = [case.rivals[0].seconds for case in raced], [case.speedup for case in raced]
        axes.loglog(seconds, speedups, marker, color=colour, alpha=0.7, label=Path(path).stem.rsplit("-", 1)[0])
    axes.axhline(1, color="black", linewidth=0.8)
    axes.yaxis.set_major_locator(matplotlib.ticker.LogLocator(base=2))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(matplotlib.ticker.NullLocator())
    axes.set(xlabel="seconds of the fastest built-in", ylabel="its time over that of shadow")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(sys.stdout, format="svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    if len(sys.argv) > 2 and sys.argv[1] == "plot":
        plot(sys.argv[2:])
    elif len(sys.argv) == 3 and sys.argv[1] in ("speed", "counts"):
        (print_speed if sys.argv[1] == "speed" else print_counts)(read(sys.argv[2]))
    else:
        sys.exit(__doc__)
