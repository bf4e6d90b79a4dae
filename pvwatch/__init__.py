"""Watches photovoltaic plants. This module is the public API for plug-ins."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pvwatch.config.channels import STATUS_WORDS as STATUS
    from pvwatch.engine.input.doubts import Doubt
    from pvwatch.engine.rules.api import Verdict, rule, verdict
    from pvwatch.engine.rules.frame import Frame
    from pvwatch.engine.rules.instances import Now

__all__ = ["STATUS", "Doubt", "Frame", "Now", "Verdict", "rule", "verdict"]

_HOMES = {
    "STATUS": ("config.channels", "STATUS_WORDS"),
    "Doubt": ("engine.input.doubts", "Doubt"),
    "Now": ("engine.rules.instances", "Now"),
}


def __getattr__(name: str) -> Any:
    # On first use, so that `pvwatch --help` does not wait for NumPy and pydantic.
    if name in __all__:
        module, attribute = _HOMES.get(name, ("engine.rules.api", name))
        return getattr(import_module(f"pvwatch.{module}"), attribute)
    raise AttributeError(f"module 'pvwatch' has no attribute '{name}'")
