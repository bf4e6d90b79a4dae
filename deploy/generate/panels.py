"""The few kinds of panel that the dashboards are made of."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Any

from grafana_foundation_sdk.builders import common, prometheus, stat, table, timeseries
from grafana_foundation_sdk.builders import dashboard as build
from grafana_foundation_sdk.models import common as style
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

PROVISIONED_SOURCE = "pvwatch-prometheus"
SOURCE = style.DataSourceRef(type_val="prometheus", uid="${datasource}")
WHOLE, HALF, THIRD, SIXTH = 24, 12, 8, 4  # widths


def board(uid: str, title: str, since: str) -> build.Dashboard:
    source = model.VariableOption(text="pvwatch", value=PROVISIONED_SOURCE)
    others = build.DashboardLink("pvwatch").type(model.DashboardLinkType.DASHBOARDS)
    return (
        build.Dashboard(title)
        .uid(uid)
        .tags(["pvwatch"])
        .time(since, "now")
        .refresh("1m")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .link(others.tags(["pvwatch"]))
        .with_variable(build.DatasourceVariable("datasource").type("prometheus").current(source))
    )


def choice(label: str, selector: str, *, several: bool = False) -> build.QueryVariable:
    variable = (
        build.QueryVariable(label)
        .datasource(SOURCE)
        .query(f"label_values({selector}, {label})")
        .refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(model.VariableSort.NATURAL_ASC)
    )
    if several:
        everything = model.VariableOption(text="All", value="$__all")
        variable.multi(True).include_all(True).all_value(".+").current(everything)
    return variable


def lines(
    title: str,
    about: str,
    unit: str,
    queries: Mapping[str, str],
    width: int = HALF,
    *,
    from_zero: bool = True,
) -> timeseries.Panel:
    """`queries` are by legend. A gap stays a gap."""
    panel = _begin(timeseries.Panel(), title, about, width).unit(unit)
    for ref, (legend, expression) in zip(ascii_uppercase, queries.items(), strict=False):
        panel.with_target(_query(expression, ref).legend_format(legend).range())
    legend_below = common.VizLegendOptions().show_legend(True)
    legend_below.display_mode(style.LegendDisplayMode.LIST).placement(style.LegendPlacement.BOTTOM)
    panel.legend(legend_below).show_points(style.VisibilityMode.NEVER)
    return panel.axis_soft_min(0) if from_zero else panel


def by_day(panel: timeseries.Panel, days: int) -> timeseries.Panel:
    """Stacked bars, each of which starts at its day's midnight."""
    return (
        panel.interval("1d")
        .time_from(f"{days}d")
        .draw_style(style.GraphDrawStyle.BARS)
        .bar_alignment(style.BarAlignment.AFTER)
        .fill_opacity(80)
        .stacking(common.StackingConfig().mode(style.StackingMode.NORMAL).group("A"))
    )


def coloured(panel: timeseries.Panel, colours: Sequence[str]) -> timeseries.Panel:
    """One colour for each query, in their order."""
    for ref, colour in zip(ascii_uppercase, colours, strict=False):
        panel.override_by_query(ref, properties(color={"mode": "fixed", "fixedColor": colour}))
    return panel


def figure(title: str, about: str, unit: str, expression: str, width: int = SIXTH) -> stat.Panel:
    return (
        _begin(stat.Panel(), title, about, width)
        .height(4)
        .unit(unit)
        .no_value("unknown")
        .with_target(_query(expression).instant())
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .graph_mode(style.BigValueGraphMode.NONE)
        .color_mode(style.BigValueColorMode.NONE)
    )


def red_from(panel: stat.Panel, limit: float) -> stat.Panel:
    steps = [model.Threshold(None, "text"), model.Threshold(limit, "red")]
    limits = build.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps)
    return panel.thresholds(limits).color_mode(style.BigValueColorMode.VALUE)


def rows(
    title: str, about: str, expression: str, columns: Sequence[str], width: int = HALF
) -> table.Panel:
    """`columns` are labels, in the order in which they are shown."""
    order = {name: index for index, name in enumerate([*columns, "Value"])}
    layout = {"excludeByName": {"Time": True}, "indexByName": order}
    return (
        _begin(table.Panel(), title, about, width)
        .with_target(_query(expression).instant().format(PromQueryFormat.TABLE))
        .with_transformation(model.DataTransformerConfig(id_val="organize", options=layout))
        .filterable(True)
    )


def with_value(panel: table.Panel, name: str, unit: str) -> table.Panel:
    return panel.override_by_name("Value", properties(displayName=name, unit=unit, decimals=1))


def without_value(panel: table.Panel) -> table.Panel:
    hidden = {"excludeByName": {"Value": True}}
    return panel.with_transformation(model.DataTransformerConfig(id_val="organize", options=hidden))


def properties(**values: Any) -> list[model.DynamicConfigValue]:
    return [model.DynamicConfigValue(name, value) for name, value in values.items()]


def finished(builder: build.Dashboard, panels: Sequence[Any]) -> model.Dashboard:
    """Lays the panels out from left to right, in rows."""
    for number, panel in enumerate(panels, start=1):
        builder.with_panel(panel.id(number))
    dashboard = builder.build()
    for control in (*dashboard.links, *(dashboard.annotations.list_val or [])):
        control.placement = None  # the SDK would hide it in a menu
    return dashboard


def _begin(panel: Any, title: str, about: str, width: int) -> Any:
    return panel.title(title).description(about).datasource(SOURCE).span(width).height(9)


def _query(expression: str, ref: str = "A") -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(SOURCE).ref_id(ref).expr(expression)
