"""Draws the comparison of `kspshadow compare -plot` and `kspshadow tune -plot`.

usage: plot.py png|svg < results.json > picture

The input is the list of `compare -json`. For a system each entry has a history of [products, seconds, residual].
"""

import json
import math
import statistics
import sys
from typing import Any

import matplotlib
from matplotlib.figure import Figure

Result = dict[str, Any]

# Colour tells solvers apart, and the line's pattern does when the colours run out. PETSc's own are dashed.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c564b"]
PATTERNS = ["-", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1))]
BUILTIN_COLOURS = ["#000000", "#b2182b", "#777777", "#808000", "#1a237e", "#008080"]
MARKERS = "osD^vP<>Xh*"
AXES = [("products", "products with A"), ("seconds", "seconds")]
LEGEND_ROWS = 24
MOST_POINTS = 150


def plain(text: str) -> str:
    """User's text, which matplotlib must not take for mathematics."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else "..." + text[3 - length :]


def styles(results: list[Result]) -> list[dict[str, Any]]:
    """A solver's look goes by its name, not its rank, so that it is the same in every picture of the same solvers."""
    chosen = []
    for rank, result in enumerate(results):
        peers = sorted({r["solver"] for r in results if r["builtin"] == result["builtin"]}, reverse=True)
        k = peers.index(result["solver"])
        colours = BUILTIN_COLOURS if result["builtin"] else COLOURS
        winner = rank == 0 and result["converged"]
        chosen.append(
            {
                "color": colours[k % len(colours)],
                "linestyle": "--" if result["builtin"] else PATTERNS[k // len(colours) % len(PATTERNS)],
                "linewidth": 2.4 if winner else 1.3,
                "marker": MARKERS[k % len(MARKERS)],
                "markerfacecolor": colours[k % len(colours)] if result["converged"] else "white",
                "markersize": 6,
                "zorder": 3 + len(results) - rank,
            }
        )
    return chosen


def curve(result: Result, axis: int, limit: float) -> list[tuple[float, float]]:
    """The reported residuals, then the true one. Thousands of zigzags would hide the other curves, so thin them."""
    history = result["history"]
    points: list[tuple[float, float]] = []
    bins: dict[int, list[tuple[float, float]]] = {}
    for sample in history:
        bins.setdefault(int(MOST_POINTS * sample[axis] / limit), []).append((sample[axis], sample[2] / history[0][2]))
    for members in bins.values():
        points.append(sorted(members, key=lambda point: point[1])[len(members) // 2])
    end = result["true_relative_residual"]
    if end is not None:
        points.append((result[AXES[axis][0]], max(end, floor(result))))
    return [(0.0, 1.0), *points] if points else []


def floor(result: Result) -> float:
    return float(max(result["rtol"], 1e-16) / 30)


def reach(results: list[Result], key: str) -> float:
    """Where the axis ends: solvers that fail, or lag far behind, must not squeeze the others into a corner."""
    solved = [r[key] for r in results if r["converged"]]
    longest = max(r[key] for r in results)
    end = min(max(solved), 4 * statistics.median(solved)) if solved else longest
    return float(1.04 * min(longest, 1.3 * end)) or 1.0


def label(rank: int, result: Result) -> str:
    name = plain(shorten(result["solver"], 36)) + (" (PETSc)" if result["builtin"] else "")
    return f"{rank + 1}. {name}" if result["converged"] else f"{name}: {result['verdict']}"


def draw(results: list[Result]) -> Figure:
    first = results[0]
    columns = math.ceil(len(results) / LEGEND_ROWS)
    figure = Figure(figsize=(10 + 3 * columns, 5.6), dpi=110, constrained_layout=True)
    panels = figure.subplots(1, 2, sharey=True)
    peak = 1.0
    for axis, (panel, (key, title)) in enumerate(zip(panels, AXES)):
        limit = reach(results, key)
        for rank, (result, style) in enumerate(zip(results, styles(results))):
            points = curve(result, axis, limit)
            peak = max([peak, *(y for x, y in points if x <= limit)])
            ends = [len(points) - 1] if points and result["true_relative_residual"] is not None else []
            panel.plot(
                [x for x, _ in points], [y for _, y in points], markevery=ends, label=label(rank, result), **style
            )
        panel.axhline(first["rtol"], color="#555555", linewidth=0.8)
        panel.set(xlabel=title, xlim=(0, limit))
        panel.locator_params(axis="x", nbins=6)
        panel.grid(color="#e6e6e6")
    panels[0].set(
        ylim=(min(floor(first) / 2, 0.1), min(3 * peak, 1e5)), ylabel="relative residual (markers: true residual)"
    )
    panels[0].set_yscale("log")
    panels[1].legend(loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, ncol=columns, handlelength=3.5)
    ranks = f"{first['ranks']} rank" + ("s" if first["ranks"] > 1 else "")
    figure.suptitle(
        f"{plain(shorten(first['matrix'], 60))}: {first['n']:,} unknowns, preconditioner {first['pc']}, {ranks}"
    )
    return figure


def draw_program(results: list[Result]) -> Figure:
    """Bars for each run of a program. A run that did not finish is hatched, since its counts are only a part."""
    figure = Figure(figsize=(11, 1.6 + 0.4 * len(results)), dpi=110, constrained_layout=True)
    products, seconds = figure.subplots(1, 2, sharey=True)
    for row, result in enumerate(results):
        style = {
            "color": BUILTIN_COLOURS[2] if result["builtin"] else COLOURS[0],
            "hatch": "" if result["verdict"] == "finished" else "//",
        }
        products.barh(row, result["products"], **style)
        seconds.barh(row, result["total_seconds"], alpha=0.3, **style)
        seconds.barh(row, result["setup_seconds"] + result["seconds"], alpha=0.5, **style)
        seconds.barh(row, result["seconds"], **style)
    labels = [
        plain(shorten(f"{r['target']} {r['solver']}".strip(), 50))
        + (" (as it is)" if r["original"] else " (PETSc)" if r["builtin"] else "")
        + ("" if r["verdict"] == "finished" else f": {r['verdict']}")
        for r in results
    ]
    products.set(yticks=range(len(results)), yticklabels=labels, xlabel="products with A")
    products.invert_yaxis()
    seconds.set(xlabel="seconds in solves (paler: with the set-up, and in all)")
    figure.suptitle(plain(shorten(results[0]["program"], 100)))
    return figure


def main() -> None:
    # A personal matplotlibrc could send the labels through TeX
    matplotlib.rcdefaults()
    matplotlib.rcParams["svg.fonttype"] = "none"
    results = json.load(sys.stdin.buffer)
    if "program" not in results[0] and len({r["pc"] for r in results}) > 1:
        results = [r | {"solver": f"{r['solver']} + {r['pc']}", "pc": "as named"} for r in results]
    figure = draw_program(results) if "program" in results[0] else draw(results)
    figure.savefig(sys.stdout.buffer, format=sys.argv[1])


if __name__ == "__main__":
    main()
