import pytest

from tests.commands import pvwatch
from tests.plugins.folder import lay_out, logger_file

LOW = "rules: {Low: {when: pr < 0.6, hold: 5m, clear_after: 2m}}\n"


def test_try_says_when_and_for_how_long_even_of_a_disabled_rule(tmp_path):
    config = lay_out(tmp_path, LOW + "detectors: {Low: {enabled: false}}")
    result = pvwatch("rules", "try", "Low", logger_file(tmp_path), "-c", config, "--json").json
    (alert,) = result["alerts"]
    times = [alert[key][11:16] for key in ("since", "fired", "resolved")]
    assert times == ["11:00", "11:05", "11:32"]
    assert result["seconds"] == {"watched": 14400, "judged": 14400, "faulty": 1800, "firing": 1620}
    said = pvwatch("rules", "try", "Low", tmp_path / "june.csv", "-c", config).out
    assert "Low would have fired once, for 27 min in all" in said


@pytest.mark.parametrize(
    ("name", "advice"),
    [("Loww", "Did you mean 'Low'"), ("Windy", "It needs wind_speed"), ("no.py", "is no file")],
)
def test_try_does_not_report_silence_for_a_rule_that_did_not_run(tmp_path, name, advice):
    config = lay_out(tmp_path, "rules: {Low: {when: pr < 0.6}, Windy: {when: wind_speed > 20}}")
    ran = pvwatch("rules", "try", name, logger_file(tmp_path), "-c", config)
    assert (ran.status, advice in ran.err) == (2, True), ran.err


@pytest.mark.parametrize("body", ["1 / 0", "return frame.pr", "return True", "raise SystemExit"])
def test_a_failing_rule_stops_no_other(tmp_path, body):
    config = lay_out(tmp_path, LOW, bad=f"@rule('Bad')\ndef bad(frame):\n    print(1)\n    {body}")
    ran = pvwatch("replay", logger_file(tmp_path), "-c", config, "--json")
    assert "Low" in [alert["name"] for alert in ran.json["alerts"]]
    assert ran.err.count("Bad failed") == 1
    tried = pvwatch("rules", "try", "Bad", tmp_path / "june.csv", "-c", config)
    assert (tried.status, "could never tell" in tried.out) == (1, True)


def test_new_overwrites_nothing(tmp_path):
    assert pvwatch("rules", "new", "hot-cabinet", "--dir", tmp_path).status == 0
    assert '"HotCabinet"' in (tmp_path / "hot_cabinet.py").read_text()
    (tmp_path / "hot_cabinet.py").write_text("mine")
    assert pvwatch("rules", "new", "HotCabinet", "--dir", tmp_path).status == 2
    assert (tmp_path / "hot_cabinet.py").read_text() == "mine"


@pytest.mark.parametrize("name", ["TestRig", "Time", "Class"])
def test_new_avoids_file_names_that_would_not_load(tmp_path, name):
    config = lay_out(tmp_path)
    pvwatch("rules", "new", name, "--dir", tmp_path / "plugins")
    assert pvwatch("rules", "list", "-c", config, "--json").json["detectors"][-1]["name"] == name


@pytest.mark.parametrize("name", ["../x", "9Lives", "InverterTrip"])
def test_new_refuses_a_name(tmp_path, name):
    assert pvwatch("rules", "new", name, "--dir", tmp_path).status == 2
    assert list(tmp_path.iterdir()) == []
