"""Markdown for the benchmarks' reports."""

from collections.abc import Iterable
from statistics import geometric_mean
from typing import Optional


def print_row(*cells: object) -> None:
    print("| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |")


def print_head(*titles: str) -> None:
    """The first column holds names, and the others figures."""
    print_row(*titles)
    print("|---|" + "--:|" * (len(titles) - 1))


def print_names(title: str, names: list[str]) -> None:
    print(f"- {title}: {', '.join(names) or 'none'}.")


def figure(ratio: Optional[float]) -> str:
    return "" if ratio is None else f"{ratio:.2f}"


def print_summary(title: str, ratios: Iterable[Optional[float]]) -> None:
    known = [ratio for ratio in ratios if ratio]
    if known:
        mean = geometric_mean(known)
        print(f"- {title}, geometric mean of {len(known)}: **{mean:.2f}**, from {min(known):.2f} to {max(known):.2f}.")
