"""The files in deploy/, with nothing changed but addresses and waits."""

from pathlib import Path

import yaml

from harness.servers import Alertmanager, Prometheus

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


def read(path):
    return yaml.safe_load((DEPLOY / path).read_bytes())


def rules(*files):
    groups = [g for name in files for g in read(f"prometheus/rules/{name}.yml")["groups"]]
    return [rule for group in groups for rule in group["rules"]]


def prometheus(folder, target, alertmanager):
    settings = read("prometheus/prometheus.yml")
    settings["global"]["evaluation_interval"] = "500ms"
    [job] = settings["scrape_configs"]
    job |= {"scrape_interval": "1s", "static_configs": [{"targets": [target]}]}
    settings["alerting"]["alertmanagers"][0]["static_configs"] = [{"targets": [alertmanager]}]
    (folder / "rules").mkdir()
    for name in settings["rule_files"]:
        document = read(f"prometheus/{name}")
        for group in document["groups"]:
            group.pop("interval", None)
        (folder / name).write_text(yaml.dump(document))
    return Prometheus(folder, target, settings)


def alertmanager(folder, webhook):
    settings = read("alertmanager/alertmanager.yml")
    for route in (settings["route"], *settings["route"]["routes"]):
        route |= {"group_wait": "200ms", "group_interval": "300ms"}
    [operators] = [entry for entry in settings["receivers"] if entry["name"] == "operators"]
    operators["webhook_configs"][0]["url"] = webhook.url
    return Alertmanager(folder, settings)
