"""Charts are plotly.js figures, written as plain data."""

from dataclasses import dataclass, field
from html import escape
from typing import Any

from numpy.typing import ArrayLike

Trace = dict[str, Any]

# Okabe and Ito's palette, whose colours stay apart for the colour-blind.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE, YELLOW, BLACK, GREY = "#56b4e9", "#cc79a7", "#f0e442", "#222222", "#999999"
PALETTE = (BLUE, ORANGE, GREEN, RED, SKY, PURPLE, BLACK)


@dataclass(frozen=True)
class Chart:
    """Pass users' text in traces and layout through `literal`. NaN leaves a gap."""

    title: str
    traces: list[Trace]
    x_title: str = ""
    y_title: str = ""
    layout: dict[str, Any] = field(default_factory=dict)  # over the defaults, key by key
    facts: list[tuple[str, str]] = field(default_factory=list)  # shown beside it
    is_low: bool = False

    def figure(self) -> dict[str, Any]:
        axis = {
            "automargin": True,
            "gridcolor": "#e8e8e8",
            "zerolinecolor": GREY,
            "ticklabelstandoff": 4,
        }
        layout: dict[str, Any] = {
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": BLACK},
            "margin": {"l": 64, "r": 10, "t": 30, "b": 10},
            "colorway": PALETTE,
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "xaxis": axis | {"title": {"text": literal(self.x_title)}},
            "yaxis": axis | {"title": {"text": literal(self.y_title)}},
        }
        for key, value in self.layout.items():
            default = layout.get(key, axis if "axis" in key else None)
            layout[key] = default | value if isinstance(default, dict) else value
        return {"data": self.traces, "layout": layout}


def literal(text: str) -> str:
    """plotly reads tags in its labels, and %{…} in its templates."""
    return escape(text, quote=False).replace("%{", "%&#123;")


def line(name: str, x: ArrayLike, y: ArrayLike, **style: Any) -> Trace:
    """`style` is that of plotly's `line`: color, width, dash."""
    return {
        "type": "scatter",
        "mode": "lines",
        "name": literal(name),
        "x": x,
        "y": y,
        "line": style,
    }


def points(name: str, x: ArrayLike, y: ArrayLike, **style: Any) -> Trace:
    """`style` is that of plotly's `marker`: color, size, symbol, opacity."""
    trace = {"type": "scatter", "mode": "markers", "name": literal(name)}
    return trace | {"x": x, "y": y, "marker": style}


def bars(name: str, x: ArrayLike, y: ArrayLike, **style: Any) -> Trace:
    return {"type": "bar", "name": literal(name), "x": x, "y": y, "marker": style}
