"""The figures that only a report has. Each draws on the figure that it is given last."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from jssl.arrays import Floats
from jssl.plots.style import colour_of, plain, prepared

PANELS_ACROSS = 3


def ticks(start: float, end: float) -> Floats:
    round_times = MaxNLocator(6, steps=[1, 2, 3, 5, 6, 10]).tick_values(start, end)
    return np.array([time for time in round_times if start <= time <= end * (1 + 1e-9)])


def panels_size(count: int, height: float) -> tuple[float, float]:
    return min(2.6 * count + 1, 7.6), height * math.ceil(count / PANELS_ACROSS) + 0.3


def panels(drawings: Sequence[Callable[[Axes], Any]], figure: Figure) -> None:
    """Side by side, with one legend below them all."""
    across = min(len(drawings), PANELS_ACROSS)
    for place, draw in enumerate(drawings, 1):
        draw(ax := figure.add_subplot(math.ceil(len(drawings) / across), across, place))
        ax.title.set_fontsize("medium")
        if legend := ax.get_legend():
            legend.remove()
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if handles:
        figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)


def flow_chart(
    start: str,
    left_out: Sequence[Sequence[str]],
    used: str,
    ends: Sequence[Sequence[str]],
    figure: Figure,
) -> None:
    ax = figure.add_subplot(xlim=(0, 1), ylim=(0, 1))
    ax.axis("off")

    def box(lines: Sequence[str], x: float, y: float, **options: Any) -> Any:
        text = "\n".join(textwrap.fill(plain(line), 44, subsequent_indent="   ") for line in lines)
        frame = {"boxstyle": "round,pad=0.6", "facecolor": "white"}
        place: dict[str, Any] = {"ha": "center", "va": "center", "multialignment": "left"} | options
        return ax.annotate(text, place.pop("xy", (x, y)), (x, y), bbox=frame, **place)

    def arrow_from(above: Any) -> dict[str, Any]:
        return {"xy": (0.5, 0), "xycoords": above, "textcoords": "data", "arrowprops": arrow}

    arrow = {"arrowstyle": "<-", "shrinkB": 6}
    first = box([f"{start} rows in the file"], 0.25, 0.93)
    second = box([f"{used} analysed"], 0.25, 0.5, **arrow_from(first))
    box([f"{count}: {end}" for end, count in ends], 0.25, 0.15, **arrow_from(second))
    if left_out:
        lines = ["Left out", *(f"{count}: {reason}" for reason, count in left_out)]
        box(lines, 0.72, 0.72, xy=(0.25, 0.72), arrowprops={"arrowstyle": "<-", "shrinkB": 0})


def incidence(
    times: Floats,
    curves: Mapping[str, Floats],
    at: Floats,
    at_risk: Sequence[str],
    unit: str | None,
    figure: Figure,
) -> None:
    ax = prepared(figure.add_subplot())
    for number, (name, curve) in enumerate(curves.items()):
        ax.step(times, curve, where="post", color=colour_of(number), label=plain(name))
    ax.set_xticks(at, [f"{time:g}\n\n{count}" for time, count in zip(at, at_risk, strict=True)])
    label = f"Time ({unit})" if unit else "Time"
    ax.set(xlim=(times[0], times[-1]), ylim=(0, None), ylabel="Cumulative incidence")
    ax.set_xlabel(plain(f"{label}, and below it the number at risk"))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if curves:
        ax.legend(frameon=False)
