"""Draws each measure of one run for schedules, beside the same for stored occurrences."""

from pathlib import Path

from matplotlib.figure import Figure
from measure import Comparison

NAMES = ["Schedules", "Stored occurrences"]
COLOURS = ["#1f6feb", "#aab1ba"]


def draw(comparisons: list[Comparison], path: Path) -> None:
    figure = Figure(figsize=(8, 0.7 + 0.62 * len(comparisons)), layout="constrained")
    for panel, comparison in zip(figure.subplots(len(comparisons), squeeze=False)[:, 0], comparisons, strict=True):
        values = [comparison.ours, comparison.stored]
        bars = panel.barh(NAMES, values, color=COLOURS, height=0.85)
        panel.bar_label(bars, [comparison.show(value) for value in values], padding=4, fontsize=9)
        panel.set(xlim=(0, max(values) * 1.15), xticks=[], yticks=[], frame_on=False)
        panel.set_ylabel(comparison.name.capitalize(), rotation=0, ha="right", va="center", fontsize=10)
        panel.invert_yaxis()
    figure.legend(bars, NAMES, loc="outside upper center", ncols=2, frameon=False)
    figure.supxlabel("100,000 events. Each pair has its own scale, and shorter is better.", fontsize=9)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
