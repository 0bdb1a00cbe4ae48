"""Turns the lines that `network` prints into the Markdown tables of docs/networks.md, which explains the model."""

import argparse
from collections.abc import Iterable
from math import log2
from pathlib import Path
from statistics import geometric_mean
from typing import Callable, NamedTuple, Optional

from tables import figure, print_head, print_row, print_summary

PLAIN, PIPELINED = "shadow", "shadow:pipeline=true"
OURS = {PLAIN: "`shadow`", PIPELINED: "pipelined", "idrs": "`idrs`", "idrs:pipeline=true": "pipelined"}


class Run(NamedTuple):
    rival: bool
    products: int
    open: int  # reductions that were waited for
    hidden: int  # reductions that travelled during other work
    cover: float  # seconds of that work, in all
    seconds: float

    def predict(self, reduction: float, scale: float = 1, halo: float = 0) -> float:
        """From a run without delay: the seconds with scale times the work, and these latencies in seconds."""
        exposed = max(0, self.hidden * (reduction - halo) - scale * self.cover)
        return scale * self.seconds + self.products * halo + self.open * reduction + exposed


class System(NamedTuple):
    group: str
    name: str
    rows: int  # on a rank
    product: float  # seconds
    runs: dict[float, dict[str, Run]]  # that solved it, by the delay in products and the solver


# The seconds of a solver that solved the system
Clock = Callable[[System, str], float]


def read(path: Path) -> list[System]:
    systems: dict[str, System] = {}
    for line in path.read_text().splitlines():
        group, source, pc, rows, product, delay, solver, rival, solved, *counts, cover, seconds = line.split("\t")
        name = f"{source} ({pc})"
        runs = systems.setdefault(name, System(group, name, int(rows), float(product), {})).runs
        products, waited, hidden = map(int, counts)
        runs.setdefault(float(delay), {})
        if int(solved):
            runs[float(delay)][solver] = Run(bool(int(rival)), products, waited, hidden, float(cover), float(seconds))
    return list(systems.values())


def simulated(delay: float) -> Clock:
    return lambda system, solver: system.runs[delay][solver].seconds


def modelled(delay: float) -> Clock:
    return lambda system, solver: system.runs[0][solver].predict(delay * system.product)


def at_scale(rows: int, reduction: float, halo: float) -> Clock:
    return lambda system, solver: system.runs[0][solver].predict(reduction, rows / system.rows, halo)


def best_rival(system: System, clock: Clock) -> Optional[str]:
    rivals = [solver for solver, run in system.runs[0].items() if run.rival]
    return min(rivals, key=lambda solver: clock(system, solver), default=None)


def speedup(system: System, solver: str, clock: Clock) -> Optional[float]:
    rival = best_rival(system, clock)
    return clock(system, rival) / clock(system, solver) if rival and solver in system.runs[0] else None


def mean_speedup(systems: Iterable[System], solver: str, clock: Clock) -> str:
    known = [ratio for system in systems if (ratio := speedup(system, solver, clock))]
    return figure(geometric_mean(known) if known else None)


def groups(systems: list[System]) -> dict[str, list[System]]:
    return {system.group: [other for other in systems if other.group == system.group] for system in systems}


def break_even(system: System) -> Optional[float]:
    """The least delay, in products, from which the model has pipelining ahead."""
    if not {PLAIN, PIPELINED} <= system.runs[0].keys():
        return None
    delays = (step / 100 for step in range(1, 1000))
    return next((d for d in delays if modelled(d)(system, PIPELINED) <= modelled(d)(system, PLAIN)), None)


def print_systems(systems: list[System]) -> None:
    print("Simulated, with a delay of one product. Speed-ups over the rival, and products in brackets.\n")
    print_head("system", "product, µs", "rival", *OURS.values())
    clock = simulated(1)
    for group, members in groups(systems).items():
        for system in members:
            runs, rival = system.runs[1], best_rival(system, clock)
            cells = [
                f"{figure(speedup(system, solver, clock))} ({runs[solver].products})" if solver in runs else "failed"
                for solver in OURS
            ]
            best = f"`{rival}` ({runs[rival].products})" if rival else "none"
            print_row(system.name, f"{1e6 * system.product:.0f}", best, *cells)
        print_row(f"**{group}**", "", "", *(f"**{mean_speedup(members, solver, clock)}**" for solver in OURS))
    print()


def print_group_head(systems: list[System], *first: str) -> None:
    print_head(*first, *(title for group in groups(systems) for title in (f"{group}: `shadow`", "pipelined")))


def group_cells(systems: list[System], clock: Clock) -> list[str]:
    return [mean_speedup(group, solver, clock) for group in groups(systems).values() for solver in (PLAIN, PIPELINED)]


def print_delays(systems: list[System]) -> None:
    print("Simulated speed-ups by the delay, and in brackets those that the model predicts.\n")
    print_group_head(systems, "delay, in products")
    for delay in systems[0].runs:
        pairs = zip(group_cells(systems, simulated(delay)), group_cells(systems, modelled(delay)))
        print_row(f"{delay:g}", *(f"{seen} ({predicted})" if delay else seen for seen, predicted in pairs))
    print()
    print_summary("The modelled delay from which pipelining pays, in products", map(break_even, systems))


def print_ranks(systems: list[System], hop: float) -> None:
    print(f"\nModelled speed-ups, where a message takes {1e6 * hop:g} µs.\n")
    print_group_head(systems, "ranks", "unknowns on each", "reduction ÷ product")
    row_seconds = geometric_mean(system.product / system.rows for system in systems)
    for ranks in (1_000, 100_000):
        reduction = hop * log2(ranks)
        for rows in (100_000, 10_000, 1_000):
            ratio = figure(reduction / (rows * row_seconds + hop))
            print_row(f"{ranks:,}", f"{rows:,}", ratio, *group_cells(systems, at_scale(rows, reduction, hop)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--hop", type=float, default=5, help="microseconds that a message takes, in the model")
    parser.add_argument("--systems", action="store_true", help="also print each system, with its rival and idrs")
    arguments = parser.parse_args()
    if not arguments.hop >= 0:
        parser.error("--hop must not be negative")
    try:
        systems = read(arguments.file)
    except (OSError, ValueError) as error:
        parser.error(f"{arguments.file} is not the output of the network benchmark: {error}")
    if not systems or any(not {0, 1} <= system.runs.keys() for system in systems):
        parser.error(f"{arguments.file} must hold runs with the delays 0 and 1")
    if arguments.systems:
        print_systems(systems)
    print_delays(systems)
    print_ranks(systems, 1e-6 * arguments.hop)


if __name__ == "__main__":
    main()
