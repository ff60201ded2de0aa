"""One look for every figure, and its export as PDF with the plotted numbers as CSV."""

import csv
from collections.abc import Iterator
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure

from .files import ROOT, reproducing

plt.style.use("seclink.style")

Row = tuple[object, ...]


def markers(
    axes: Axes, x: Any, estimate: Any, color: Any, label: str = "_simulated", marker: str = "o"
) -> None:
    """Simulation: open markers with their 95% intervals."""
    value, low, high = (np.atleast_1d(part) for part in (estimate.value, estimate.low, estimate.high))
    style = {"color": color, "markerfacecolor": "white", "linestyle": "none", "capsize": 2, "zorder": 3}
    axes.errorbar(x, value, [value - low, high - value], marker=marker, label=label, **style)


def _series(axes: Axes) -> Iterator[tuple[str, Any]]:
    """Each labelled series as (x, y) or (x, y, low, high)."""
    for line in axes.lines:
        if not str(line.get_label()).startswith(("_child", "_nolegend")):
            yield str(line.get_label()), line.get_xydata()
    for container in axes.containers:
        if isinstance(container, ErrorbarContainer):
            points, (bars,) = container.lines[0].get_xydata(), container.lines[2]
            ends = [bar[:, 1] if len(bar) else (np.nan, np.nan) for bar in bars.get_segments()]
            yield str(container.get_label()), np.column_stack([points, ends])
    for patch in axes.patches:
        if hasattr(patch, "get_xy") and patch.get_label():
            yield str(patch.get_label()), patch.get_xy()


def _rows(figure: Figure) -> Iterator[Row]:
    for number, axes in enumerate(figure.axes, 1):
        panel = axes.get_title("left").replace("\n", "; ") or number
        for label, points in _series(axes):
            for point in points:
                yield (panel, label.lstrip("_"), axes.get_xlabel(), axes.get_ylabel(), *point)


def finish(name: str, **grid: Any) -> None:
    """Show the current figure. `make reproduce` also saves it, with its series or the given `grid`."""
    figure = plt.gcf()
    if reproducing():
        (ROOT / "figures").mkdir(exist_ok=True)
        figure.savefig(ROOT / f"figures/{name}.pdf", metadata={"CreationDate": None})
        header = list(grid) or ["panel", "series", "x_axis", "y_axis", "x", "y", "low", "high"]
        rows = (
            zip(*map(np.ravel, np.broadcast_arrays(*grid.values())), strict=True)
            if grid
            else _rows(figure)
        )
        with open(ROOT / f"figures/{name}.csv", "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(
                [header, *((*row, *[""] * (len(header) - len(row))) for row in rows)]
            )
    plt.show()
