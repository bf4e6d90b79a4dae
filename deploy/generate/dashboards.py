"""The three dashboards. They need the recording rules' `unit:pvwatch_alert_firing:held`."""

from grafana_foundation_sdk.builders.dashboard import AnnotationQuery
from grafana_foundation_sdk.builders.stat import Panel as Stat
from grafana_foundation_sdk.builders.table import Panel as Table
from grafana_foundation_sdk.models.dashboard import Dashboard

from deploy.generate.logbook import logbook_marks
from deploy.generate.panels import (
    SOURCE,
    THIRD,
    WHOLE,
    board,
    by_day,
    choice,
    coloured,
    figure,
    finished,
    lines,
    properties,
    red_from,
    rows,
    with_value,
    without_value,
)
from deploy.generate.rules import OPEN

SITES = '{site=~"$site"}'
UNIT = '{site="$site", inverter="$inverter"}'
DAEMONS = '{job="pvwatch", instance=~"$instance"}'
RANGE = "[$__range]"
DAY_AHEAD = "[1d] offset -1d"  # so that a day's sum stands at its start, and today has one too
ALERT_COLUMNS = ["alert", "severity", "site", "inverter", "sensor", "tracker", "string", "module"]
JOULES_PER_WH = 3600


def fleet() -> Dashboard:
    to_inverter = {
        "title": "Show this inverter",
        "url": "/d/pvwatch-inverter?${datasource:queryparam}&${__url_time_range}"
        "&var-site=${__data.fields.site:percentencode}"
        "&var-inverter=${__data.fields.inverter:percentencode}",
    }
    ranking = rows(
        "PR ranking",
        "Yf / Yr over the time range, worst first. It needs AC power, irradiance and some light.",
        f"sort(max by (site, inverter) ({_pr(SITES, RANGE)}))",
        ["site", "inverter"],
    )
    by_cause = rows(
        "Lost energy by cause",
        "Expected minus measured output over the time range, by the alert that explains it.",
        f"sort_desc(sum by (cause) ({_lost(SITES, RANGE)}) > 0)",
        ["cause"],
    )
    daily = lines(
        "Lost energy by day",
        "Days are cut in the dashboard's time zone.",
        "watth",
        {"{{cause}}": f"sum by (cause) ({_lost(SITES, DAY_AHEAD)}) > 0"},
    )
    # Alerts about a broker or about pvwatch have no site, and concern every one.
    alerts = f'{OPEN}{SITES} or {OPEN}{{site=""}}'
    count = (
        f'count(({alerts}) unless {OPEN}{{severity="info"}}) or 0 * max(up{{job="pvwatch"}} == 1)'
    )
    output = f"sum(pvwatch_output_power_watts{SITES})"
    silent = f"pvwatch_yf_seconds_total{SITES} unless pvwatch_output_power_watts"
    panels = [
        red_from(figure("Open alerts", "Warnings and critical ones.", "none", count), 1),
        red_from(figure("pvwatch down", "Instances that do not answer.", "none", _down()), 1),
        figure(
            "Inverters without data",
            "Their power is unknown now. Many are silent at night.",
            "none",
            f'count({silent}) or 0 * max(up{{job="pvwatch"}} == 1)',
        ),
        figure("Output", "Of the inverters whose power is known now.", "watt", output),
        figure(
            "Lost energy", "Over the time range.", "watth", f"sum({_lost(SITES, RANGE)})", THIRD
        ),
        with_value(ranking, "PR", "percentunit").override_by_name(
            "inverter", properties(links=[to_inverter])
        ),
        _open_alerts(alerts),
        with_value(by_cause, "lost", "watth"),
        by_day(daily, 30),
    ]
    builder = board("pvwatch-fleet", "pvwatch: fleet", "now-24h")
    builder.annotation(logbook_marks("$site(/.*)?"))
    builder.with_variable(choice("site", "pvwatch_yf_seconds_total", several=True))
    return finished(builder, panels)


def inverter() -> Dashboard:
    ratios = {"yr": "yr", "yT": "yt", "ya": "ya", "yf": "yf", "lcm": "lcm", "pr": "pr"}
    day = lines(
        "Normalized day diagram",
        "Light (yr), light corrected for temperature (yT), DC power (ya) and AC power (yf), each "
        "over its value at STC. lcm = yT − ya stays near 0 in a sound plant; pr = yf / yr.",
        "none",
        {legend: _smooth(f"pvwatch_{name}_ratio{UNIT}") for legend, name in ratios.items()},
        WHOLE,
    )
    power = lines(
        "Expected and actual power",
        "Expected by its learned normal, or by its nameplate before that.",
        "watt",
        {
            "expected": _smooth(f"pvwatch_expected_power_watts{UNIT}"),
            "actual": _smooth(f"pvwatch_output_power_watts{UNIT}"),
        },
    )
    strings = lines(
        "String currents",
        "Empty where they are not measured, or beyond max_string_series.",
        "amp",
        {"{{tracker}} {{string}}": _smooth(f"pvwatch_string_current_amperes{UNIT}")},
    )
    losses = {"Ls, conversion": "ls", "Lcm, other capture": "lcm", "Lct, thermal": "lct"}
    daily = lines(
        "Daily yield and losses",
        "In hours, or kWh/kWp. They add up to Yr where all were measured all day. Lct is negative "
        "in the cold. Days are cut in the dashboard's time zone.",
        "suffix: h",
        {"Yf, final yield": _hours("yf", DAY_AHEAD)}
        | {
            legend: f"delta(pvwatch_{name}_seconds{UNIT}{DAY_AHEAD}) / 3600"
            for legend, name in losses.items()
        },
    )
    alerts = f'{OPEN}{UNIT} or {OPEN}{{site="$site", inverter=""}}'
    over_range = "Over the time range."
    panels = [
        figure("PR", over_range, "percentunit", _pr(UNIT, RANGE)).decimals(1),
        figure("Reference yield Yr", over_range, "suffix: h", _hours("yr", RANGE)).decimals(2),
        figure("Final yield Yf", over_range, "suffix: h", _hours("yf", RANGE)).decimals(2),
        figure("Lost energy", over_range, "watth", f"sum({_lost(UNIT, RANGE)})"),
        figure("Output", "Now.", "watt", f"pvwatch_output_power_watts{UNIT}"),
        figure("Expected", "Now.", "watt", f"pvwatch_expected_power_watts{UNIT}"),
        coloured(day.height(12), ["yellow", "orange", "blue", "green", "red", "purple"]),
        coloured(power, ["orange", "green"]),
        strings,
        coloured(by_day(daily, 30), ["green", "blue", "red", "orange"]),
        _open_alerts(alerts),
    ]
    marks = (
        AnnotationQuery()
        .name("Alerts")
        .datasource(SOURCE)
        .icon_color("red")
        .expr(f"max_over_time({OPEN}{UNIT}[$__interval])")
        .step("30s")
        .title_format("{{alert}}")
        .text_format("{{tracker}} {{string}} {{module}} {{channel}}")
        .tag_keys("severity")
    )
    builder = board("pvwatch-inverter", "pvwatch: inverter", "now/d").annotation(marks)
    builder.annotation(logbook_marks("$site(/$inverter(/.*)?)?"))
    builder.with_variable(choice("site", "pvwatch_yf_seconds_total"))
    builder.with_variable(choice("inverter", 'pvwatch_yf_seconds_total{site="$site"}'))
    return finished(builder, panels)


def health() -> Dashboard:
    def now(name: str) -> str:
        return f"pvwatch_{name}{DAEMONS}"

    def rate(name: str) -> str:
        return f"rate({now(name)}[$__rate_interval])"

    def failing(title: str, about: str, name: str) -> Stat:
        return red_from(figure(title, about, "none", f"sum(1 - {now(name)})"), 1)

    lag = f"time() - {now('evaluated_timestamp_seconds')}"
    unsaved = f"time() - {now('committed_timestamp_seconds')}"
    last_seen = f"time() - max without (job, instance) ({now('last_seen_timestamp_seconds')})"
    silent = rows(
        "Longest silent",
        "Devices that have sent nothing since pvwatch started are not listed.",
        f"sort_desc(topk(20, {last_seen}))",
        ["site", "inverter", "sensor"],
    )
    refused = f"increase({now('channel_rejected_readings_total')}{RANGE})"
    by_channel = rows(
        "Rejected readings by channel",
        "Over the time range. The log says why.",
        f"sort_desc(topk(20, sum without (job, instance) ({refused})))",
        ["site", "inverter", "sensor", "tracker", "string", "module", "channel"],
    )
    graphs = [
        ("Lag", "Normally lateness plus up to a second.", "s", {"{{instance}}": lag}),
        (
            "Messages",
            "Received by MQTT.",
            "mps",
            {"{{instance}} {{broker}}": rate("messages_total")},
        ),
        (
            "Rejected readings",
            "By reason.",
            "cps",
            {"{{reason}}": f"sum by (reason) ({rate('rejected_readings_total')}) > 0"},
        ),
        (
            "Buffered readings",
            "They wait for their step. Beyond 2 million they are dropped.",
            "short",
            {"{{instance}}": now("buffered_readings")},
        ),
        (
            "Time in detectors",
            "As a share of one core.",
            "percentunit",
            {"{{detector}}": f"sum by (detector) ({rate('detector_seconds_total')})"},
        ),
        (
            "Failures",
            "Of detectors, of the store, and of pushes to Alertmanager.",
            "cps",
            {
                "detectors": f"sum({rate('detector_errors_total')})",
                "commits": f"sum({rate('commit_failures_total')})",
                "pushes": f"sum({rate('push_failures_total')})",
            },
        ),
    ]
    panels = [
        red_from(figure("Down", "Instances that do not answer.", "none", _down(DAEMONS)), 1),
        failing("Brokers lost", "Not connected now.", "broker_connected"),
        failing("Reloads refused", "An older config runs.", "config_last_reload_successful"),
        red_from(figure("Last saved", "Normally within 10 s.", "s", f"max({unsaved})"), 60),
        figure("Learners ready", "Of all.", "percentunit", f"avg({now('learner_ready')})"),
        figure(
            "Strings without a series",
            "Beyond max_string_series. They are still watched.",
            "none",
            f"sum({now('strings_omitted')})",
        ),
        *(lines(*graph, THIRD) for graph in graphs),
        with_value(silent, "silent for", "s"),
        with_value(by_channel, "readings", "short"),
    ]
    builder = board("pvwatch-health", "pvwatch: health", "now-6h")
    builder.with_variable(choice("instance", 'up{job="pvwatch"}', several=True))
    return finished(builder, panels)


def _pr(units: str, window: str) -> str:
    """As in the recording rules: none without AC power, and none from sensor offsets."""
    return (
        f"increase(pvwatch_yf_seconds_total{units}{window})"
        f" / (increase(pvwatch_yr_seconds_total{units}{window}) > 0)"
        f" and max_over_time(pvwatch_yf_seconds_total{units}{window}) > 0"
        f" and max_over_time(pvwatch_yr_ratio{units}{window}) > 0.05"
    )


def _hours(name: str, window: str) -> str:
    counter = f"pvwatch_{name}_seconds_total{UNIT}{window}"
    return f"increase({counter}) / 3600 and max_over_time({counter}) > 0"


def _lost(units: str, window: str) -> str:
    return f"increase(pvwatch_lost_energy_joules_total{units}{window}) / {JOULES_PER_WH}"


def _smooth(selector: str) -> str:
    """The mean between two points of the graph, so that a short dip is not stepped over."""
    return f"avg_over_time({selector}[$__rate_interval])"


def _down(daemons: str = '{job="pvwatch"}') -> str:
    return f"sum(1 - up{daemons})"


def _open_alerts(selection: str) -> Table:
    expression = f"max without (job, instance) ({selection})"
    about = "The runbook says what to do about each."
    return without_value(rows("Alerts now", about, expression, ALERT_COLUMNS))
