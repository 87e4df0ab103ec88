"""Bayesian dynamical system identification."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bdsi.gaussian import Posterior, posterior
    from bdsi.identification import Model, identify, load
    from bdsi.joint_map import jmap
    from bdsi.variances import InverseGamma
    from bdsi.variational import vba

__all__ = ["InverseGamma", "Model", "Posterior", "identify", "jmap", "load", "posterior", "vba"]

# Each name is imported on first use, so that a program pays only for what it needs.
_HOMES = {
    "InverseGamma": "variances",
    "Model": "identification",
    "Posterior": "gaussian",
    "identify": "identification",
    "jmap": "joint_map",
    "load": "identification",
    "posterior": "gaussian",
    "vba": "variational",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bdsi' has no attribute {name!r}")
    return getattr(import_module(f"bdsi.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
