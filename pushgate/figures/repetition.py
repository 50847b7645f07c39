"""How the error grows with the number of gates in a row."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pushgate.figures import scales, style
from pushgate.figures.budget import INKS, words
from pushgate.figures.signals import FLIPPED, INKS_OF_SIGNALS
from pushgate.model import TERMS

# A term that is nowhere this share of the total would only crowd the figure.
_VISIBLE = 0.02


@style.styled
def against_count(rows: xr.Dataset) -> Figure:
    figure, (errors, signals) = style.new_panels(2, height=3.9)
    counts, total = rows["repeat"].values, rows["total_infidelity"].values
    lines = errors.plot(
        counts, total, "o-", color=style.ink(), linewidth=2, label="total infidelity"
    )
    lines += errors.plot(counts, counts * total[0], ":", color=style.GREY, label="N × one gate")
    terms = []
    for name in TERMS:
        if ((sizes := np.abs(rows[name].values)) > _VISIBLE * total).any():
            terms += errors.plot(counts, sizes, ".-", color=INKS[name], label=words(name))
    scales.log_y(errors, "error", decades=np.log10(total.max() / max(total[0], 1e-16) + 1) + 2)
    flipped = [
        signals.plot(counts, rows[name], marker, color=INKS_OF_SIGNALS[name], label=text)[0]
        for (name, text), marker in zip(FLIPPED.items(), "sDv", strict=True)
    ]
    signals.set(ylabel="probability", ylim=(-0.03, 1.03))
    for axes in (errors, signals):
        axes.set_xlabel("gates in a row, N")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend_below(figure, lines, terms, flipped)
    return figure
