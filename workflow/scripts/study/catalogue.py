"""Every figure as data: rows of panels, each a kind of plot and the Parquet files it shows.

A figure is left out if the config lacks what it shows. A case that the paper does not have gets
figures named after it.
"""

from string import ascii_lowercase
from typing import Any

from study.settings import BAYESIAN, Config, case_names, fitted_pairs, split_case, system_of

Panel = dict[str, Any]
Rows = list[list[Panel]]

PAPER_CASES = ("lorenz_gauss", "lorenz_laplace", "vance_gauss", "shilnikov_gauss")
LORENZ, LAPLACE, VANCE, SHILNIKOV = PAPER_CASES
METHOD_NAMES = {
    "least_squares": "least squares",
    "sindy": "SINDy",
    "lasso": "LASSO",
    "lasso_converged": "converged LASSO",
    "ridge": "ridge",
    "jmap": "JMAP",
    "vba": "VBA",
}
NOISE_NAMES = {"gauss": "Gaussian", "laplace": "Laplace"}
STUDY_TITLES = {
    "samples": "length of the record",
    "noise": "scale of the noise",
    "step": "time step",
    "alphabets": "alphabet",
    "lasso_tol": "LASSO’s tolerance",
}
FILES = {
    "orbit": "results/orbits/{system}.parquet",
    "data": "results/data/{case}.parquet",
    "metrics": "results/metrics/{case}/{method}.parquet",
    "optimum": "results/optima/{case}/{method}.parquet",
    "prediction": "results/predictions/{case}/{method}.parquet",
}
STUDY_FILES = {
    "metrics": "results/sensitivity/{study}.metrics.parquet",
    "optimum": "results/sensitivity/{study}.optima.parquet",
}
# kind: (the files it reads, what the caption says of it)
KINDS = {
    "phase": (["orbit", "data"], "noisy states about the true orbit"),
    "noise": (["data"], "the draws of the noise before scaling, and their density"),
    "sequence": (["metrics"], "the prior on the noise variance at each outer iteration"),
    "two_norms": (["metrics"], "residual, regularisation term and objective"),
    "gaussian_norms": (["metrics"], "Gaussian norms"),
    "errors": (["optimum"], "true minus identified coefficients at the optimum"),
    "series": (["data", "prediction"], "data, the optimal model’s orbit, and their difference"),
    "criteria": (["metrics"], "AIC, BIC and the error-bar metric EB"),
    "criteria_2": (["metrics"], "2-norm forms of AIC, AICc and BIC"),
    "study": (["metrics"], "largest error at the optimum, median and range over draws of noise"),
}


def make_catalogue(config: Config) -> dict[str, dict[str, Any]]:
    figures = {name: ("Main figures", *figure) for name, figure in _main_figures().items()}
    for name, figure in _supplementary_figures(config.get("sensitivity")).items():
        figures[name] = ("Supplementary figures", *figure)
    for case in case_names(config):
        if case not in PAPER_CASES:
            further = _case_figures(case, system_of(config, case)["methods"])
            figures |= {name: ("Further systems", *figure) for name, figure in further.items()}
    catalogue = {}
    for name, (category, title, rows) in figures.items():
        # LASSO's tolerance is our own addition to a figure that stands without it.
        rows = [[p for p in row if not p.get("extra") or _has(config, p)] for row in rows]
        if rows and all(_has(config, panel) for row in rows for panel in row):
            catalogue[name] = {"category": category, **_resolve(config, title, rows)}
    return catalogue


def _panels(kinds: str, case: str, method: str = "") -> list[Panel]:
    return [{"kind": kind, "case": case, "method": method} for kind in kinds.split()]


def _at_setting(kind: str, study: str, index: int, samples: int | None = None) -> Panel:
    """JMAP at one setting of a sensitivity study."""
    return {"kind": kind, "study": study, "method": "jmap", "index": index, "samples": samples}


def _fit(case: str, method: str) -> tuple[str, Rows]:
    if method not in BAYESIAN:
        rows = [_panels("two_norms errors", case, method)]
    else:
        rows = [_panels("two_norms gaussian_norms", case, method), _panels("errors", case, method)]
    return "{case}: {method}", [*rows, _panels("series", case, method)]


def _metrics(case: str, method: str) -> tuple[str, Rows]:
    return "{case}: metrics of {method}", [_panels("criteria criteria_2", case, method)]


def _main_figures() -> dict[str, tuple[str, Rows]]:
    phases = [_panels("phase", case)[0] for case in (LORENZ, VANCE, SHILNIKOV)]
    studies = [{"kind": "study", "study": name} for name in STUDY_TITLES]
    return {
        "fig01": (
            "The three systems, and the outer iteration",
            [phases[:2], phases[2:] + _panels("sequence", LORENZ, "jmap")],
        ),
        "fig02": (
            "{case}: SINDy, LASSO and ridge regression",
            [_panels("two_norms errors", LORENZ, m) for m in ("sindy", "lasso", "ridge")],
        ),
        "fig03": _fit(LORENZ, "jmap"),
        "fig04": _fit(LORENZ, "vba"),
        "fig05": (
            "{case}: JMAP and VBA",
            [_panels("gaussian_norms errors", LAPLACE, method) for method in BAYESIAN],
        ),
        "fig06": ("{case}: the effect of four settings", [studies[:2], studies[2:4]]),
        "fig07": (
            "The Vance and Shil’nikov systems: JMAP",
            [_panels("gaussian_norms errors", case, "jmap") for case in (VANCE, SHILNIKOV)],
        ),
    }


def _supplementary_figures(sensitivity: Config | None) -> dict[str, tuple[str, Rows]]:
    def bayesian(case: str) -> list[tuple[str, Rows]]:
        return [figure(case, method) for method in BAYESIAN for figure in (_fit, _metrics)]

    lengths, alphabets = [], []
    if sensitivity:
        shown = sensitivity["shown_samples"]
        lengths = [_at_setting("errors", "samples", 0, samples) for samples in shown]
        lengths.append(_at_setting("gaussian_norms", "samples", 0, min(shown)))
        alphabets = [
            [_at_setting(kind, "alphabets", index) for kind in ("gaussian_norms", "errors")]
            for index in range(len(sensitivity["alphabets"]))
        ]
    title, lasso = _fit(LORENZ, "lasso")
    tolerance = {"kind": "study", "study": "lasso_tol", "extra": True}
    figures = [
        ("The two noise models", [_panels("noise phase", case) for case in (LORENZ, LAPLACE)]),
        _fit(LORENZ, "sindy"),
        (title, [*lasso, [*_panels("errors", LORENZ, "lasso_converged"), tolerance]]),
        _fit(LORENZ, "ridge"),
        *bayesian(LORENZ),
        *(_fit(LAPLACE, method) for method in BAYESIAN),
        (
            "{case}: JMAP on shorter records",
            [lengths[i : i + 2] for i in range(0, len(lengths), 2)],
        ),
        ("{case}: JMAP with larger alphabets", alphabets),
        _fit(VANCE, "sindy"),
        *bayesian(VANCE),
        _fit(SHILNIKOV, "sindy"),
        *bayesian(SHILNIKOV),
    ]
    return {f"figS{number:02}": figure for number, figure in enumerate(figures, start=1)}


def _case_figures(case: str, methods: list[str]) -> dict[str, tuple[str, Rows]]:
    return {
        f"{case}_data": ("{case}", [_panels("noise phase", case)]),
        **{f"{case}_{method}": _fit(case, method) for method in methods},
        **{f"{case}_{m}_metrics": _metrics(case, m) for m in methods if m in BAYESIAN},
    }


def _has(config: Config, panel: Panel) -> bool:
    method = panel.get("method", "").removesuffix("_converged")
    if "study" in panel:
        return "sensitivity" in config and method in ("", *config["sensitivity"]["methods"])
    if method:
        return (panel["case"], method) in fitted_pairs(config)
    return panel["case"] in case_names(config)


def _resolve(config: Config, title: str, rows: Rows) -> dict[str, Any]:
    """Give each panel its letter, its names and the positions of its files among the inputs."""
    sources: dict[str, int] = {}
    letters = iter(ascii_lowercase)

    def resolve(panel: Panel) -> Panel:
        case = panel.get("case") or config["sensitivity"]["case"]
        system, distribution = split_case(case)
        files = STUDY_FILES if "study" in panel else FILES
        paths = {
            role: files[role].format(system=system, **panel) for role in KINDS[panel["kind"]][0]
        }
        system_name = system_of(config, case).get("title", system)
        return panel | {
            "letter": next(letters),
            "case_name": f"{system_name}, {NOISE_NAMES[distribution]} noise",
            "method_name": METHOD_NAMES.get(panel.get("method", ""), ""),
            "sources": {role: sources.setdefault(p, len(sources)) for role, p in paths.items()},
        }

    rows = [[resolve(panel) for panel in row] for row in rows]
    panels = [panel for row in rows for panel in row]
    title = title.format(case=panels[0]["case_name"], method=panels[0]["method_name"])
    return {
        "title": title,
        "caption": _caption(title, panels),
        "rows": rows,
        "sources": list(sources),
    }


def _caption(title: str, panels: list[Panel]) -> str:
    sentences = [f"{title}."]
    for kind in dict.fromkeys(panel["kind"] for panel in panels):
        letters = ", ".join(panel["letter"] for panel in panels if panel["kind"] == kind)
        text = KINDS[kind][1]
        sentences.append(f"({letters}) {text[0].upper()}{text[1:]}.")
    if any(panel["kind"] == "errors" for panel in panels):
        sentences.append(
            "Filled markers are terms of the true equations; bars, where a method has them, "
            "are one posterior standard deviation."
        )
    return " ".join(sentences)
