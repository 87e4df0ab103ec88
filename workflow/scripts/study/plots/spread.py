"""The panel of a sensitivity study: a median line in a band from the least to the greatest."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from study.artifacts import Table
from study.plots import style
from study.plots.page import Cell, decades

AXIS_LABELS = {
    "samples": "number of samples $m$",
    "noise": r"scale of the noise $\varepsilon$",
    "step": r"time step $t_\mathrm{step}$, at fixed $m$",
    "alphabets": "",
    "lasso_tol": "tolerance of LASSO’s solver",
}
QUANTITIES: dict[str, tuple[str, dict[str, Any]]] = {
    "max_error": ("error", {"linestyle": "-"}),
    "max_std": ("error bar", {"linestyle": "--", "markerfacecolor": "white"}),
}


def study(cell: Cell, panel: dict[str, Any], metrics: Table) -> None:
    (axes,) = cell.axes()
    optima, categorical = metrics.where(optimal=True), panel["study"] == "alphabets"
    values = dict(zip(optima["setting"].tolist(), optima["value"].tolist(), strict=True))
    settings = list(values) if categorical else sorted(values, key=values.__getitem__)
    x = np.arange(len(settings)) if categorical else np.array([values[s] for s in settings])
    methods = list(dict.fromkeys(optima["method"].tolist()))
    methods = [method for method in methods if method in ("jmap", "vba")] or methods

    handles: list[Any] = []
    for index, method in enumerate(methods):
        for name, (label, dashes) in QUANTITIES.items():
            draws = np.array([optima.where(method=method, setting=s)[name] for s in settings])
            if np.isnan(draws).all():
                continue
            look = style.METHODS[method] | dashes | {"ms": 4.4 - 1.6 * min(index, 1)}
            low, median, high = np.quantile(draws, [0, 0.5, 1], axis=1)
            if categorical:
                shifted = x + 0.16 * (index - (len(methods) - 1) / 2)
                axes.vlines(shifted, low, high, color=look["color"], alpha=0.3, linewidth=6)
                axes.plot(shifted, median, **look | {"linestyle": "none"})
            else:
                axes.fill_between(x, low, high, color=look["color"], alpha=0.16, linewidth=0)
                axes.plot(x, median, **look)
            handles.append(Line2D([], [], label=f"{method.upper()} {label}", **look))
    draws_shown = f"range of\n{metrics.parameters['replicates']} draws"
    handles.append(Patch(color=style.GREY, alpha=0.25, linewidth=0, label=draws_shown))

    axes.set(yscale="log", xlabel=AXIS_LABELS[panel["study"]], ylabel="largest over coefficients")
    decades(axes.yaxis)
    if categorical:
        axes.set_xticks(x, [f"{s}\n({values[s]:g} terms)" for s in settings], parse_math=False)
        axes.tick_params("x", labelsize=min(8, 26 / len(settings)))
        axes.set_xlim(-0.5, len(settings) - 0.5)
    else:
        axes.set_xscale("log")
        decades(axes.xaxis)
    cell.legend(handles, 3, columnspacing=0.8)
