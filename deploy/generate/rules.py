"""An alerting rule for each of pvwatch's alerts, for Prometheus and for Grafana."""

import re
from typing import Any

from deploy.generate.panels import PROVISIONED_SOURCE
from pvwatch.detectors import BUILT_IN

Rule = dict[str, Any]

NAMES = [*(rule.name for rule in BUILT_IN), "RuleSuspended", "StoreFailing", "SitesUnwatched"]
OPEN = "unit:pvwatch_alert_firing:held"
ACKNOWLEDGED = "unit:pvwatch_alert_acknowledged:held"
RUNBOOK = "docs/runbook.md"
# A series cannot carry an alert's id, so the link leads to the list of its unit's alerts.
# For a missing label `index` gives empty text, where `.Labels.site` prints a remark in Grafana.
PAGE = (
    "http://{{ .Labels.instance }}/alerts"
    '{{ with index .Labels "site" }}?unit={{ . | urlquery }}{{ end }}'
    '{{ with index .Labels "inverter" }}/{{ . | urlquery }}{{ end }}'
)
REPORTS_LOST_PROMETHEUS = "PvwatchAbsent"


def plant_rules(runbook: str) -> list[Rule]:
    """The rules only name the alerts, since pvwatch has applied the hold time and severity."""
    selections = {name: f'max without (alert) ({OPEN}{{alert="{name}"}})' for name in NAMES}
    selections["CustomRule"] = f'{OPEN}{{alert!~"{"|".join(NAMES)}"}}'
    return [
        {
            "alert": name,
            "expr": expression,
            "annotations": {
                "summary": _first_sentence(runbook, name),
                "runbook_url": f"{RUNBOOK}#{name.lower()}",
                "page_url": PAGE,
            },
        }
        for name, expression in selections.items()
    ]


def twin_rules(plant: list[Rule]) -> list[Rule]:
    """A notice of the same name beside each acknowledged alert. Alertmanager inhibits by it."""
    # Like the alert, an acknowledgement keeps its last value while pvwatch is down.
    while_down = f'{ACKNOWLEDGED} and on (job, instance) up{{job="pvwatch"}} == 0'
    held = f'pvwatch_alert_acknowledged{{job="pvwatch"}} == 1 or ({while_down})'
    twins = [
        {
            "alert": rule["alert"],
            "expr": rule["expr"].replace(OPEN, ACKNOWLEDGED),
            "labels": {"severity": "info", "acknowledged": "true"},
        }
        for rule in plant
    ]
    return [{"record": ACKNOWLEDGED, "expr": held}, *twins]


def for_grafana(plant: list[Rule], health: list[Rule]) -> dict[str, Any]:
    # Grafana sends everything to its default contact point, so notices are left out here.
    # It cannot inhibit, so acknowledged alerts are left out too.
    worth_telling = rf'{OPEN}{{severity!="info", \1}} unless {ACKNOWLEDGED}'
    selector = re.compile(rf"{OPEN}\{{(.*?)\}}")
    plant = [rule | {"expr": selector.sub(worth_telling, rule["expr"])} for rule in plant]
    groups = [
        {"name": name, "folder": "pvwatch", "interval": "10s", "rules": list(map(_rule, rules))}
        for name, rules in (("plant", plant), ("health", health))
    ]
    return {"apiVersion": 1, "groups": groups}


def _rule(rule: Rule) -> Rule:
    """Grafana fires on a value above zero, so `group` gives every series the value 1."""
    query = f"group without () ({' '.join(rule['expr'].split())})"
    above_zero = {"evaluator": {"type": "gt", "params": [0]}}
    return {
        "uid": f"pvwatch-{rule['alert'].lower().removeprefix('pvwatch')}",
        "title": rule["alert"],
        "condition": "B",
        "for": rule.get("for", "0s"),
        "noDataState": "OK",  # no series is no alert; PvwatchAbsent covers a lost target
        # "Error" resolves a rule's open alerts while Prometheus is away, so only one rule has it.
        "execErrState": "Error" if rule["alert"] == REPORTS_LOST_PROMETHEUS else "KeepLast",
        "labels": rule.get("labels", {}),
        "annotations": rule["annotations"],
        "data": [
            {
                "refId": "A",
                "datasourceUid": PROVISIONED_SOURCE,
                "relativeTimeRange": {"from": 600, "to": 0},
                "model": {"refId": "A", "expr": query, "instant": True, "range": False},
            },
            {
                "refId": "B",
                "datasourceUid": "__expr__",
                "model": {
                    "refId": "B",
                    "type": "threshold",
                    "expression": "A",
                    "conditions": [above_zero],
                },
            },
        ],
    }


def _first_sentence(runbook: str, name: str) -> str:
    entry = re.search(rf"^## {name}\n\n(.+?\.)\s", runbook, re.MULTILINE | re.DOTALL)
    if not entry:
        raise SystemExit(f"{RUNBOOK} has no entry '## {name}'. Write one.")
    return " ".join(entry[1].split())
