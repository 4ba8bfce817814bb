"""Figures in one style, drawn without pyplot so that no window or global state is involved."""

from typing import Any

from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any colour vision can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")


def new_figure(rows: int = 1, columns: int = 1, height: float = 3.6, **subplots: Any) -> tuple[Figure, Any]:
    """A page-wide figure and its axes, shaped as `Figure.subplots` returns them."""
    figure = Figure(figsize=(9.5, height), layout="constrained")
    axes = figure.subplots(rows, columns, **subplots)
    for axis in figure.axes:
        axis.set_prop_cycle(color=COLOURS)
        axis.grid(color="#e4e4e4", linewidth=0.6)
        axis.set_axisbelow(True)
        axis.tick_params(labelsize=9)
        for side in {"top", "right"} & set(axis.spines):
            axis.spines[side].set_visible(False)
    return figure, axes
