"""Watches photovoltaic plants. This module is the public API for plug-ins."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pvwatch.config.channels import STATUS_WORDS as STATUS
    from pvwatch.engine.doubts import Doubt
    from pvwatch.engine.frame import Frame
    from pvwatch.engine.instances import Now
    from pvwatch.engine.rules import Verdict, rule, verdict

__all__ = ["STATUS", "Doubt", "Frame", "Now", "Verdict", "rule", "verdict"]

_HOMES = {
    "STATUS": ("config.channels", "STATUS_WORDS"),
    "Doubt": ("engine.doubts", "Doubt"),
    "Now": ("engine.instances", "Now"),
}


def __getattr__(name: str) -> Any:
    # On first use, so that `pvwatch --help` does not wait for NumPy and pydantic.
    if name in __all__:
        module, attribute = _HOMES.get(name, ("engine.rules", name))
        return getattr(import_module(f"pvwatch.{module}"), attribute)
    raise AttributeError(f"module 'pvwatch' has no attribute '{name}'")
