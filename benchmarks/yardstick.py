"""Prices the counts that `yardstick` prints, so that noise does not decide between two solvers.

usage: yardstick.py compare FILE...    each solver against the first, by group
       yardstick.py clock FILE...      the same by the clock (needs -clock)
       yardstick.py members FILE...    the same by the model, for each member
       yardstick.py check FILE...      the model against the clock, and the prices that fit it best (needs -clock)

A product and its preconditioner are timed once for each member, and all solvers pay that. PRICES has the rest.
"""

import math
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from tables import figure, print_head, print_row

# Bytes moved for each product at which half of them leave the second-level cache, and the third
NEAR, FAR = 1e6, 8e6

# In nanoseconds, fitted on the machine of docs/performance.md. A reduction's is that of two ranks on one host.
PRICES = {
    "sweep": 100.0,
    "term": 20.0,
    "term and row": 0.05,
    "byte beyond the second cache": 0.003,
    "byte beyond the third cache": 0.02,
    "new vector": 1000.0,
    "row of a new vector": 1.5,
    "reduction": 500.0,
}


class Count(NamedTuple):
    """One line. The last three are in seconds."""

    solved: float
    unknowns: float
    products: float
    applications: float
    reductions: float
    vectors: float
    sweeps: float
    terms: float
    read: float
    written: float
    product: float
    application: float
    clock: float

    def amounts(self) -> list[float]:
        """In the order of PRICES."""
        rows, moved = self.vectors * self.unknowns, max(self.read + self.written, 1)
        beyond = [moved / (1 + (cache * self.products / moved) ** 2) for cache in (NEAR, FAR)]
        return [self.sweeps, self.terms, self.terms * self.unknowns, *beyond, self.vectors, rows, self.reductions]

    def inside(self) -> float:
        return self.products * self.product + self.applications * self.application

    def seconds(self) -> float:
        return self.inside() + 1e-9 * sum(amount * price for amount, price in zip(self.amounts(), PRICES.values()))


Member = dict[str, Count]  # by solver


def read(paths: list[str]) -> dict[str, Member]:
    """A solver that comes again in a later file, as from another build, is named after that."""
    members: dict[str, Member] = {}
    for path in map(Path, paths):
        for line in path.read_text(errors="replace").splitlines():
            name, solver, *numbers = line.split("\t")
            member, count = members.setdefault(name, {}), Count(*map(float, numbers))
            first = next(iter(member.values()), count)
            count = count._replace(product=first.product, application=first.application)
            member[f"{solver} in {path.stem}" if solver in member else solver] = count
    return members


def solvers_of(members: dict[str, Member]) -> list[str]:
    return list(dict.fromkeys(solver for member in members.values() for solver in member))


def compare(members: dict[str, Member], time: Callable[[Count], float] = Count.seconds) -> None:
    first, *others = solvers_of(members)
    groups = list(dict.fromkeys(name.split("/")[0] for name in members))
    print(f"Time, `{first}` = 1: the geometric mean, the range, and the solves gained and lost.\n")
    print_head("solver", *groups)
    for solver in others:
        cells = []
        for group in groups:
            raced = [m for name, m in members.items() if name.startswith(group + "/") and first in m and solver in m]
            ratios = [time(m[solver]) / time(m[first]) for m in raced if m[solver].solved and m[first].solved]
            changes = [m[solver].solved - m[first].solved for m in raced]
            cell = f"{geometric_mean(ratios):.3f} ({min(ratios):.2f} to {max(ratios):.2f})" if ratios else ""
            cells.append(cell + (f" +{changes.count(1)} -{changes.count(-1)}" if any(changes) else ""))
        print_row(solver, *cells)


def compare_clock(members: dict[str, Member]) -> None:
    if not all(count.clock for member in members.values() for count in member.values()):
        sys.exit("kspshadow: these counts were measured without -clock")
    compare(members, lambda count: count.clock)


def list_members(members: dict[str, Member]) -> None:
    solvers = solvers_of(members)
    print_head("member", "milliseconds", *(f"`{solver}`: time (products)" for solver in solvers))
    for name, member in members.items():
        unit = next(iter(member.values())).seconds()
        cells = {
            s: f"{figure(c.seconds() / unit) if c.solved else 'failed'} ({c.products:.0f})" for s, c in member.items()
        }
        print_row(name, figure(1e3 * unit), *(cells.get(solver, "") for solver in solvers))


def fit(counts: list[Count]) -> list[float]:
    """The prices, none negative, with the least squares of relative error, by coordinate descent."""
    rows = [[1e-9 * amount / count.clock for amount in count.amounts()] for count in counts]
    errors, prices = [1 - count.inside() / count.clock for count in counts], [0.0] * len(PRICES)
    for _ in range(300):
        for j, column in enumerate(zip(*rows)):
            step = max(sum(a * e for a, e in zip(column, errors)) / (sum(a * a for a in column) or 1), -prices[j])
            prices[j] += step
            errors = [e - step * a for a, e in zip(column, errors)]
    return prices


def check(members: dict[str, Member]) -> None:
    timed = [[count for count in member.values() if count.solved and count.clock] for member in members.values()]
    ratios = [(c.seconds() / counts[0].seconds()) / (c.clock / counts[0].clock) for counts in timed for c in counts[1:]]
    if not ratios:
        sys.exit("kspshadow: the check needs two solvers, measured with -clock")
    errors = sorted(abs(math.log(ratio)) for ratio in ratios)
    print(f"In {len(ratios)} ratios of two solvers' times, the model is off by {median(errors):.1%} in the median,")
    print(f"by at most {errors[len(errors) * 9 // 10]:.1%} in nine of ten,", end=" ")
    print(f"and by {geometric_mean(ratios) - 1:.1%} in the mean.\n")
    print_head("nanoseconds for each", "in use", "best fit")
    for (name, price), best in zip(PRICES.items(), fit([count for counts in timed for count in counts])):
        print_row(name, f"{price:.3g}", f"{best:.3g}")


def main(command: str = "", *paths: str) -> None:
    commands = {"compare": compare, "clock": compare_clock, "members": list_members, "check": check}
    if not paths or command not in commands:
        sys.exit(__doc__)
    members = read(list(paths))
    if not members:
        sys.exit(f"kspshadow: nothing was measured in {', '.join(paths)}")
    commands[command](members)


if __name__ == "__main__":
    main(*sys.argv[1:])
