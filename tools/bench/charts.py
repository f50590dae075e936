"""The charts. Each has its own white ground, so it reads on light and dark pages."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from measure import Array, number

# From Okabe and Ito's palette for colour-blind readers.
OWN_COLOURS, PEER_COLOURS = ("#0072B2", "#56B4E9"), ("#D55E00", "#E69F00")
GRID_COLOUR = "#DDDDDD"

mpl.rcParams.update(
    {
        "font.size": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.titlesize": 10,
        "axes.titleweight": "bold",
        "svg.fonttype": "none",  # text stays text, and the file small
        "svg.hashsalt": "irkprec",  # the same data give the same file
    }
)


def is_own(name: str) -> bool:
    return name.startswith("irkprec")


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, facecolor="white", metadata={"Date": None, "Creator": None})


def solve_times(path: Path, panels: Mapping[str, Mapping[str, Array]]) -> None:
    """A panel of bars for each case. The first bar is the one to compare with."""
    figure = Figure((9, 3.2), layout="constrained")
    row = figure.subplots(1, len(panels), sharey=True)
    for axes, (title, times) in zip(row, panels.items(), strict=True):
        samples = 1e3 * np.array(list(times.values()))
        middle, ratios = np.median(samples, 1), np.median(samples / samples[0], 1)
        bars = axes.barh(
            list(times),
            middle,
            xerr=(middle - samples.min(1), samples.max(1) - middle),
            color=[(OWN_COLOURS if is_own(n) else PEER_COLOURS)[0] for n in times],
            error_kw={"linewidth": 0.8},
        )
        labels = [f"{number(ratio)}\N{MULTIPLICATION SIGN}" for ratio in ratios[1:]]
        axes.bar_label(bars, [f"{number(middle[0])} ms", *labels], padding=4)
        axes.set(title=title, xlim=(0, 1.2 * samples.max()))
        axes.set_xlabel("one stage solve on one core, ms (less is better)")
        axes.grid(axis="x", color=GRID_COLOUR)
    row[0].invert_yaxis()
    save(figure, path)


def work_precision(path: Path, title: str, curves: Mapping[str, Array]) -> None:
    """curves: rows of (error, seconds)."""
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    colours = {True: iter(OWN_COLOURS), False: iter(PEER_COLOURS)}
    for (name, points), marker in zip(curves.items(), "osD^", strict=True):
        style = marker + ("-" if is_own(name) else "--")
        axes.loglog(*points.T, style, color=next(colours[is_own(name)]), label=name)
    axes.set(title=title, xlim=(3e-4, 3e-9))
    axes.set_xlabel("time error at the end, relative to the largest value")
    axes.set_ylabel("whole run on one core, s (less is better)")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.grid(color=GRID_COLOUR)
    axes.legend(loc="upper left", frameon=False)
    save(figure, path)


def leads(
    path: Path, errors: Sequence[float], panels: Mapping[str, Mapping[float, Array]]
) -> None:
    """A panel for each case: by stiffness, irkprec's lead at each error."""
    figure = Figure((9, 3.2), layout="constrained")
    shades = LinearSegmentedColormap.from_list(
        "", (PEER_COLOURS[1], "white", OWN_COLOURS[1])
    )
    row = figure.subplots(1, len(panels), sharey=True)
    for axes, (title, panel) in zip(row, panels.items(), strict=True):
        ratios = np.array(list(panel.values())).T
        places = np.arange(len(panel)), np.arange(len(errors))
        axes.pcolormesh(
            *places, ratios, cmap=shades, norm=LogNorm(1 / 30, 30), ec="white"
        )
        for (y, x), ratio in np.ndenumerate(ratios):
            label = f"{float(f'{ratio:.2g}'):g}\N{MULTIPLICATION SIGN}"
            axes.text(x, y, label, ha="center", va="center")
        axes.set_xticks(places[0], [f"{stiffness:,.0f}" for stiffness in panel])
        axes.set_yticks(places[1], [f"{error:.0e}" for error in errors])
        axes.set(title=title, xlabel="stiffness: stable explicit steps in one pulse")
        axes.set_frame_on(False)
    row[0].set_ylabel("time error")
    figure.suptitle(
        "irkprec's speed over the explicit method's: it wins in blue, and loses in orange",
        size=10,
    )
    save(figure, path)
