import pytest

from tests.commands import pvwatch
from tests.plugins.folder import lay_out

GOOD = """
    @rule("Mine", needs=["p_ac"])
    def mine(frame, limit=5, names: list[str] = []):
        return frame.p_ac < -limit
"""
BODY = "\ndef f(frame): ...\n"
CLASS = "@rule('A')\nclass A:\n    def judge(self, now):\n        "


def refusal(config):
    ran = pvwatch("check", "-c", config)
    assert (ran.status, ran.out) == (2, "")
    assert "Traceback" not in ran.err
    return ran.err


@pytest.mark.parametrize(
    ("code", "line", "advice"),
    [
        ("def f(:\n", 2, "SyntaxError"),
        ("import no_such_library", 2, "Install it"),
        ("x = 1\nraise SystemExit", 3, "calls exit()"),
        ("@rule" + BODY, 2, '@rule("HotModule")'),
        ("@rule('Hot module')" + BODY, 2, "letters and digits"),
        ("@rule('A', level='invertor')" + BODY, 2, "Did you mean 'inverter'"),
        ("@rule('A', hold='soon')" + BODY, 2, "like 30s"),
        ("@rule('A')\ndef f(frame, limit): ...", 2, "with a default"),
        ("@rule('A')\ndef f(frame, hold=3): ...", 2, "Rename the option"),
        ("@rule('A')\nclass A: ...", 2, "def judge(self, now)"),
        ("@rule('A', needs=['temp_modul'])" + BODY, 2, "Did you mean 'temp_module'"),
        ("@rule('A')\ndef f(frame):\n    return frame.r_iso > 1", 4, "extra_channels"),
        ("@rule('InverterTrip')" + BODY, 2, "taken by pvwatch itself"),
        (("@rule('A')" + BODY) * 2, 4, "mine.py:2"),
        ("@rule('A', explains=['InverterTrap'])" + BODY, 2, "'InverterTrip'?"),
        (f"@rule('A', explains='B'){BODY}@rule('B', explains='A'){BODY}", 2, "Take one of them"),
        ("@rule('A')\ndef f(frame):\n    return frame.p_ac < frame.p_ac[0]", 2, "cut into blocks"),
        (CLASS + "now.pr", 5, "Add it to `needs`"),
        (CLASS + "self.f = lambda: 1", 2, "self.f cannot be saved"),
    ],
)
def test_a_mistake_in_a_file_names_its_line_and_the_fix(tmp_path, code, line, advice):
    said = refusal(lay_out(tmp_path, mine=code))
    assert f"{tmp_path}/plugins/mine.py:{line}: " in said
    assert advice in said


@pytest.mark.parametrize(
    ("more", "place", "advice"),
    [
        ("detectors:\n  Mine:\n    limt: 3", "10: detectors.Mine.limt", "Did you mean 'limit'"),
        ("detectors:\n  Mine:\n    limit: high", "10: detectors.Mine.limit", "The default is 5"),
        ("detectors:\n  Mine: {names: 3}", "9: detectors.Mine.names", "list"),
        ("rules:\n  Low:\n    hold: 1m\n    when: prr < 1", "11: rules.Low.when", "'pr'?"),
        ("rules:\n  Mine: {when: pr < 1}", "9: rules.Mine", "mine.py:2"),
        ("rules:\n  A: {when: pr < 1, explains: A}", "9: rules.A.explains", "A explains A"),
        ("extra_channels: [pr]", "8: extra_channels[0]", "Rename"),
        ("extra_channels: [R-iso]", "8: extra_channels[0]", "lower case"),
    ],
)
def test_a_mistake_in_the_config_names_its_line(tmp_path, more, place, advice):
    said = refusal(lay_out(tmp_path, more, mine=GOOD))
    assert f"config.yaml:{place}: " in said
    assert advice in said


def test_a_missing_folder_is_no_silent_loss_of_rules(tmp_path):
    config = lay_out(tmp_path)
    (tmp_path / "plugins").rmdir()
    assert "config.yaml:7: plugins[0]: Cannot read" in refusal(config)


def test_files_import_their_neighbours_and_tests_are_left_alone(tmp_path):
    config = lay_out(
        tmp_path,
        "detectors: {Mine: {limit: 2.5}}",
        mine=GOOD,
        _shared="LIMIT = 7",
        test_mine="raise ValueError",
        json="""
            from _shared import LIMIT
            from mine import mine
            print("loading")
            other = rule("Other")(lambda frame, limit=LIMIT: mine(frame, limit=limit))
        """,
    )
    *_, other, mine = pvwatch("rules", "list", "-c", config, "--json").json["detectors"]
    assert (other["name"], other["options"]) == ("Other", {"limit": 7})
    assert mine["source"] == str(tmp_path / "plugins" / "mine.py")
    assert (mine["options"]["limit"], mine["checks"][0]["needs"]) == (2.5, ["p_ac"])


def test_an_exception_on_made_up_data_is_only_a_warning(tmp_path):
    ran = pvwatch("check", "-c", lay_out(tmp_path, mine="@rule('A')\ndef f(frame):\n    1 / 0"))
    assert ran.status == 0
    assert ran.err.count("mine.py:4: on made-up data, A: ZeroDivisionError") == 1


def test_a_disabled_rule_may_lack_its_channels(tmp_path):
    code = "@rule('A', needs=['r_iso'])" + BODY
    config = lay_out(tmp_path, "detectors: {A: {enabled: false}}", mine=code)
    assert pvwatch("check", "-c", config).status == 0
