"""Draws the times of one run."""

from pathlib import Path

from matplotlib.figure import Figure
from measure import shown

COLOURS = {"recurring_events": "#1f6feb", "generate_series (the floor)": "#c4c9cf"}
PEER_COLOUR = "#d9822b"


def draw(groups: dict[str, dict[str, float]], path: Path) -> None:
    heights = [len(bars) + 0.4 for bars in groups.values()]
    figure = Figure(figsize=(9, 0.8 + 0.3 * sum(heights)), layout="constrained")
    panels = figure.subplots(len(groups), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    slowest = max(seconds for bars in groups.values() for seconds in bars.values())
    for panel, (title, bars) in zip(panels, groups.items(), strict=True):
        colours = [COLOURS.get(name, PEER_COLOUR) for name in bars]
        drawn = panel.barh(list(bars), list(bars.values()), color=colours, height=0.75)
        panel.bar_label(drawn, [shown(seconds) for seconds in bars.values()], padding=3, fontsize=9)
        panel.set(xscale="log", xlim=(1e-4, slowest * 4))
        panel.set_ylabel(title, rotation=0, ha="right", va="center", weight="bold", fontsize=9)
        panel.invert_yaxis()
        panel.tick_params(which="both", length=0, labelsize=9)
        panel.spines[["top", "right", "bottom"]].set_visible(False)
    panels[-1].set_xlabel("Seconds, on a logarithmic scale. Shorter is better.", fontsize=9)
    figure.align_ylabels()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
