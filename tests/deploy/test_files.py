"""Each shipped file, held against the program that reads it, or against its documented form."""

import configparser
import json
import re
import subprocess
import sys

import pytest
import yaml

from deploy import generate
from harness.needs import program
from pvwatch.config.load import load_config
from pvwatch.detectors import BUILT_IN
from tests.commands import pvwatch
from tests.deploy.shipped import DEPLOY, ROOT, read, rules

UNIT = DEPLOY / "pvwatch.service"


def run(name, package, *arguments):
    result = subprocess.run([program(name, package), *arguments], capture_output=True, text=True)
    return result.returncode, result.stdout + result.stderr


@pytest.fixture
def service():
    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read(UNIT)
    return unit["Service"]


def test_systemd_finds_nothing_wrong_with_the_unit(tmp_path):
    """It exits with 0 even where it ignores a line, so its output counts."""
    installed = tmp_path / UNIT.name
    installed.write_text(UNIT.read_text().replace("/opt/pvwatch/bin/pvwatch", sys.executable))
    assert run("systemd-analyze", "systemd", "verify", installed) == (0, "")


def test_the_unit_is_hardened():
    _, report = run("systemd-analyze", "systemd", "security", "--offline=true", UNIT)
    assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", report)[1]) < 2.5


def test_a_bad_config_is_not_restarted(tmp_path, service):
    (tmp_path / "config.yaml").write_text("sites: [")
    status = pvwatch("check", "-c", tmp_path / "config.yaml").status
    assert str(status) == service["RestartPreventExitStatus"]


def test_the_services_config_fits_the_unit_and_the_compose_file(tmp_path, service):
    (tmp_path / "config.yaml").write_bytes((DEPLOY / "config.yaml").read_bytes())
    (tmp_path / "plant.yaml").write_bytes((ROOT / "config.yaml").read_bytes())
    config = load_config(tmp_path / "config.yaml")
    credential = service["LoadCredential"].split(":")[0]
    assert str(config.state_dir) == f"/var/lib/{service['StateDirectory']}"
    assert str(config.mqtt.password_file) == f"/run/credentials/{UNIT.name}/{credential}"
    [job] = read("prometheus/prometheus.yml")["scrape_configs"]
    assert job["static_configs"] == [{"targets": [config.http.listen]}]

    services = read("compose.yaml")["services"]
    assert f"pvwatch:{config.state_dir}" in services["pvwatch"]["volumes"]
    assert services["pvwatch"]["secrets"][0]["target"] == str(config.mqtt.password_file)
    mounts = [volume.split(":") for entry in services.values() for volume in entry["volumes"]]
    assert all((DEPLOY / source).exists() for source, *_ in mounts if source.startswith("."))
    [provider] = read("grafana/provisioning/dashboards/pvwatch.yml")["providers"]
    assert ["./grafana/dashboards", provider["options"]["path"], "ro"] in mounts


def test_the_unit_and_the_container_can_compile_and_keep_what_they_compiled(service):
    assert service["CacheDirectory"]
    assert not service.keys() & {"memorydenywriteexecute", "memorymax"}
    image = (DEPLOY / "Dockerfile").read_text()
    cache = re.search(r"^ENV CACHE_DIRECTORY=(\S+)", image, re.MULTILINE)[1]
    assert cache in re.search(r"install -d -o pvwatch (.*)", image)[1].split()
    compose = read("compose.yaml")
    mounts = dict(volume.split(":")[1::-1] for volume in compose["services"]["pvwatch"]["volumes"])
    assert mounts[cache] in compose["volumes"]


def test_prometheus_and_alertmanager_accept_their_configs():
    for command in (
        ("promtool", "prometheus", "check", "config", DEPLOY / "prometheus/prometheus.yml"),
        (
            "amtool",
            "prometheus-alertmanager",
            "check-config",
            DEPLOY / "alertmanager/alertmanager.yml",
        ),
    ):
        status, output = run(*command)
        assert status == 0, output


def test_the_rules_pass_their_tests():
    alerts, records = (ROOT / f"tests/deploy/{kind}_cases.yml" for kind in ("alert", "recording"))
    status, output = run("promtool", "prometheus", "test", "rules", alerts, records)
    assert status == 0, output
    for rule in rules("health"):
        assert f'alertname="{rule["alert"]}"' in alerts.read_text()


def test_the_generated_files_are_up_to_date():
    stale = [path for path, text in generate.files().items() if path.read_text("utf-8") != text]
    assert not stale, "run `make generate`"


def test_every_alert_has_a_rule_and_a_runbook_entry():
    source = "".join(file.read_text("utf-8") for file in (ROOT / "pvwatch").rglob("*.py"))
    raised = {rule.name for rule in BUILT_IN} | set(re.findall(r'Notice\(\s*"(\w+)"', source))
    assert {rule["alert"] for rule in rules("plant")} == raised | {"CustomRule"}

    _, *entries = (ROOT / "docs/runbook.md").read_text("utf-8").split("\n## ")
    alerting = rules("plant", "health")
    assert sorted(entry.split("\n")[0] for entry in entries) == sorted(r["alert"] for r in alerting)
    assert all("**Check**" in entry and "**Tune**" in entry for entry in entries)
    for rule in alerting:
        assert rule["annotations"]["runbook_url"] == f"docs/runbook.md#{rule['alert'].lower()}"


def test_grafanas_alert_rules_have_the_form_that_it_demands():
    text = (DEPLOY / "grafana/provisioning/alerting/pvwatch.yml").read_text("utf-8")
    assert "$" not in text  # Grafana would look it up in its environment
    [source] = read("grafana/provisioning/datasources/pvwatch.yml")["datasources"]
    groups = yaml.safe_load(text)["groups"]
    assert all(int(group["interval"].removesuffix("s")) % 10 == 0 for group in groups)
    alerting = [rule for group in groups for rule in group["rules"]]
    assert len({rule["uid"] for rule in alerting}) == len(rules("plant", "health"))
    for rule in alerting:
        query, condition = rule["data"]
        assert re.fullmatch(r"[\w-]{1,40}", rule["uid"])
        assert query["datasourceUid"] == source["uid"]
        assert query["relativeTimeRange"]["from"] > query["relativeTimeRange"]["to"]
        assert rule["condition"] == condition["refId"]
        assert condition["model"]["expression"] == query["refId"]


@pytest.mark.parametrize("name", ["fleet", "inverter", "health"])
def test_a_dashboard_can_be_provisioned_and_its_panels_tile_the_page(name):
    text = (DEPLOY / f"grafana/dashboards/pvwatch-{name}.json").read_text()
    dashboard = json.loads(text)
    assert not dashboard.keys() & {"id", "__inputs"}
    variables = {variable["name"] for variable in dashboard["templating"]["list"]}
    assert set(re.findall(r"\$\{?([a-z]\w*)", text)) == variables
    cells = [
        (x, y)
        for place in (panel["gridPos"] for panel in dashboard["panels"])
        for y in range(place["y"], place["y"] + place["h"])
        for x in range(place["x"], place["x"] + place["w"])
    ]
    assert sorted(cells) == [(x, y) for x in range(24) for y in range(len(cells) // 24)]


def test_compose_mounts_only_folders_and_its_config_loads_from_them():
    services = read("compose.yaml")["services"]
    mounts = [volume.split(":") for entry in services.values() for volume in entry["volumes"]]
    folders = {target: DEPLOY / source for source, target, *_ in mounts if source.startswith(".")}
    assert all(folder.is_dir() for folder in folders.values())

    def on_host(path):
        [target] = [target for target in folders if path.startswith(f"{target}/")]
        return folders[target] / path.removeprefix(f"{target}/")

    config = load_config(on_host(services["pvwatch"]["command"][-1]))
    assert config.sites == load_config(ROOT / "config.yaml").sites
    linked = re.findall(r"/srv/\S+", services["mosquitto"]["command"][-1])
    assert len(linked) == 3
    assert all(on_host(path).is_file() for path in linked)


def test_a_lost_prometheus_resolves_no_alert_in_grafana_and_is_told_once():
    groups = read("grafana/provisioning/alerting/pvwatch.yml")["groups"]
    states = {rule["title"]: rule["execErrState"] for group in groups for rule in group["rules"]}
    assert states.pop("PvwatchAbsent") == "Error"
    assert set(states.values()) == {"KeepLast"}


@pytest.mark.parametrize(
    ("labels", "query"),
    [
        ({}, ""),
        ({"site": "a b"}, "?unit=a+b"),
        ({"site": "lab", "inverter": "inv&1"}, "?unit=lab/inv%261"),
    ],
)
def test_the_page_url_names_only_the_unit_that_the_alert_has(tmp_path, labels, query):
    [rule] = [rule for rule in rules("plant") if rule["alert"] == "DataMissing"]
    labels = labels | {"instance": "pv:19724"}
    selector = ",".join(f'{name}="{value}"' for name, value in labels.items())
    series = f'unit:pvwatch_alert_firing:held{{alert="DataMissing",{selector}}}'
    annotations = rule["annotations"] | {"page_url": f"http://pv:19724/alerts{query}"}
    expected = [{"exp_labels": labels, "exp_annotations": annotations}]
    case = {
        "interval": "1m",
        "input_series": [{"series": series, "values": "1 1"}],
        "alert_rule_test": [
            {"eval_time": "1m", "alertname": "DataMissing", "exp_alerts": expected}
        ],
    }
    cases = {"rule_files": [str(DEPLOY / "prometheus/rules/plant.yml")], "tests": [case]}
    (tmp_path / "cases.yml").write_text(json.dumps(cases))
    status, output = run("promtool", "prometheus", "test", "rules", tmp_path / "cases.yml")
    assert status == 0, output
