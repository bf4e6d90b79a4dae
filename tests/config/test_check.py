"""`pvwatch check` as the user sees it."""

import re
import subprocess
import sys

from pvwatch.cli.check import check

PLANT = """
mqtt: {host: broker.example, username: u, password: hunter2, tls: {ca_file: ca.pem}}
sites:
  lab:
    sensors:
      roof: {channels: {poa_global: {topic: g}}}
    inverters:
      "[bold]:sun:": {p0: 5100, pac_max: 4600, channels: {p_ac: {topic: p}}}
      blind: {trackers: {east: {p0: 3000}, west: {p0: 2000}}, channels: {v_ac: {column: U}}}
"""


def output_for(text, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    (tmp_path / "c.yaml").write_text(text)
    check(tmp_path / "c.yaml")
    return capsys.readouterr().out


def test_summary(tmp_path, capsys, monkeypatch):
    output = output_for(PLANT, tmp_path, capsys, monkeypatch)
    assert "1 site, 1 sensor, 2 inverters, 2 trackers; 10.1 kWp" in output
    assert "3 sources: 2 with a topic, 1 with a column" in output
    assert "ca.pem, does not exist" in output
    assert "hunter2" not in output
    rating, light, detectors = (
        row for row in output.splitlines() if row.startswith("lab/[bold]:sun:")
    )
    assert "5.1 kWp, 4.6 kW AC, -0.44 %/K, sensor roof" in rating
    assert "measured in its plane, by roof" in light
    assert "InverterTrip" in detectors
    assert "InverterTrip needs" not in detectors
    assert "InverterTrip needs p_ac or p_dc" in output


def test_what_only_columns_unlock_is_for_replay_only(tmp_path, capsys, monkeypatch):
    def marked(text):
        output = output_for(text, tmp_path, capsys, monkeypatch)
        return re.findall(r"For replay only: (.*\S)", output)

    mixed = PLANT.replace("p_ac: {topic: p}", "p_ac: {topic: p}, p_dc: {column: D}")
    assert marked(mixed) == ["EfficiencyLow", "DataMissing, SensorFault"]
    assert marked("sites:" + mixed.partition("sites:")[2].replace("topic", "column")) == []


def test_a_fleet_stays_short(tmp_path, capsys, monkeypatch):
    text = "sites:\n  park:\n    inverters:\n" + "".join(
        f"      i{n}: {{p0: {5000 + n}, channels: {{p_ac: {{column: P{n}}}}}}}\n"
        for n in range(300)
    )
    output = output_for(text, tmp_path, capsys, monkeypatch)
    assert "and 270 other units" in output
    assert "park/i0, park/i1, park/i2 and 297 more" in output
    assert len(output.splitlines()) < 70


def test_the_slow_libraries_stay_unloaded(tmp_path):
    (tmp_path / "c.yaml").write_text(
        PLANT.replace("  lab:\n", "  lab:\n    latitude: 47\n    longitude: 8\n")
    )
    script = (
        "import sys, pathlib; from pvwatch.cli.check import check; check(pathlib.Path('c.yaml'));"
        "print('loaded:', [name for name in ('pvlib', 'pandas', 'river') if name in sys.modules])"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert output.endswith("loaded: []\n")
