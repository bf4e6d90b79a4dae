"""Builds the files in deploy/ that are not written by hand. `make generate` writes them."""

import json
from pathlib import Path

import yaml
from grafana_foundation_sdk.cog.encoder import JSONEncoder

from deploy.generate import dashboards, rules

DEPLOY = Path(__file__).parents[1]
HEADER = "# Written by `make generate`, from deploy/generate/rules.py.\n"


def files() -> dict[Path, str]:
    runbook = (DEPLOY.parent / "docs/runbook.md").read_text(encoding="utf-8")
    [health] = yaml.safe_load((DEPLOY / "prometheus/rules/health.yml").read_bytes())["groups"]
    plant = rules.plant_rules(runbook)
    documents = {
        "prometheus/rules/plant.yml": {"groups": [{"name": "pvwatch-plant", "rules": plant}]},
        "prometheus/rules/acknowledged.yml": {
            "groups": [{"name": "pvwatch-acknowledged", "rules": rules.twin_rules(plant)}]
        },
        "grafana/provisioning/alerting/pvwatch.yml": rules.for_grafana(plant, health["rules"]),
    }
    texts = {
        path: HEADER + yaml.dump(document, sort_keys=False, allow_unicode=True, width=100)
        for path, document in documents.items()
    }
    for dashboard in (dashboards.fleet(), dashboards.inverter(), dashboards.health()):
        plain = json.loads(JSONEncoder().encode(dashboard))
        texts[f"grafana/dashboards/{dashboard.uid}.json"] = json.dumps(plain, indent=1) + "\n"
    return {DEPLOY / path: text for path, text in texts.items()}
