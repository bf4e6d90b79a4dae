"""Watches photovoltaic plants. This module is the public API for plug-ins."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pvwatch.engine.frame import Frame
    from pvwatch.engine.rules import Verdict, rule, verdict

__all__ = ["Frame", "Verdict", "rule", "verdict"]


def __getattr__(name: str) -> Any:
    # On first use, so that `pvwatch --help` does not wait for NumPy and pydantic.
    if name in __all__:
        return getattr(import_module("pvwatch.engine.rules"), name)
    raise AttributeError(f"module 'pvwatch' has no attribute '{name}'")
