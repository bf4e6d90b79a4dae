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
# A series cannot carry an alert's id, so this is the unit's list, with that alert on top.
PAGE = (
    "http://{{ .Labels.instance }}/alerts"
    "?unit={{ .Labels.site | urlquery }}/{{ .Labels.inverter | urlquery }}"
)


def plant_rules(runbook: str) -> list[Rule]:
    """pvwatch has done the waiting and set the severity, so these only give the names."""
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
    return [
        {
            "alert": rule["alert"],
            "expr": rule["expr"].replace(OPEN, ACKNOWLEDGED),
            "labels": {"severity": "info", "acknowledged": "true"},
        }
        for rule in plant
    ]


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
    """Grafana judges values, not presence, so `group` makes a 1 of every series."""
    query = f"group without () ({' '.join(rule['expr'].split())})"
    above_zero = {"evaluator": {"type": "gt", "params": [0]}}
    return {
        "uid": f"pvwatch-{rule['alert'].lower().removeprefix('pvwatch')}",
        "title": rule["alert"],
        "condition": "B",
        "for": rule.get("for", "0s"),
        "noDataState": "OK",  # no series is no alert; PvwatchAbsent covers a lost target
        "execErrState": "Error",  # a lost Prometheus must not look like every fault at once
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
