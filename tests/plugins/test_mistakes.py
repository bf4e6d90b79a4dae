"""What a newcomer gets wrong, and what each way of running a rule says about it."""

import pytest

from pvwatch import rule
from pvwatch.testing import Scenario, check_conformance
from tests.commands import pvwatch
from tests.plugins.folder import CONFIG, lay_out, logger_file


def function(answer, more=""):
    return f"@rule('Mine', needs=['pr'], {more})\ndef mine(frame):\n    return {answer}\n"


@pytest.mark.parametrize(
    ("answer", "fix"),
    [
        ("frame.pr < 0.6 and frame.yr > 0.3", "in the place of `and`"),
        ("frame.pr < 0.6 & frame.yr > 0.3", "parentheses"),
        ("frame['pr'] < 0.6", "`frame.pr`"),
    ],
)
def test_an_error_comes_with_its_line_and_fix(tmp_path, answer, fix):
    config = lay_out(tmp_path, mine=function(answer))
    ran = pvwatch("rules", "try", "Mine", logger_file(tmp_path), "-c", config)
    at_load, in_the_run = ran.err.split("Mine failed")
    assert (fix in at_load, fix in in_the_run) == (True, True)
    assert f"mine.py:4: return {answer}" in in_the_run
    assert "Traceback" not in ran.err
    assert "a.any()" not in ran.err


@pytest.mark.parametrize(
    ("code", "fix"),
    [
        (function("frame.status == 'fault'"), 'STATUS.index("fault")'),
        (function("frame.pr < 0.6", "only_if=lambda f: f.status != 'off'"), 'STATUS.index("off")'),
        (function("frame.pr < 0.6", "only_if='yr > 0.3'"), "only_if=lambda"),
        ("@rule('A')\nclass A:\n  def judge(self, now): return now.mean('pr', 60)", "no mean()"),
    ],
)
def test_a_rule_that_could_never_work_is_refused(tmp_path, code, fix):
    ran = pvwatch("check", "-c", lay_out(tmp_path, mine=code))
    assert (ran.status, fix in ran.err) == (2, True)


def test_a_forgotten_decorator_is_not_passed_over(tmp_path):
    ran = pvwatch("check", "-c", lay_out(tmp_path, mine="def mine(frame): ...", _helper="x = 1"))
    assert (ran.status, ran.err.count("It holds no rule")) == (0, 1)


def test_a_test_says_the_same():
    @rule("Joined", needs=["pr"])
    def joined(frame):
        return frame.pr < 0.6 and frame.yr > 0.3

    @rule("Worded")
    def worded(frame):
        return frame.status == "fault"

    for run in (Scenario("2m").run, check_conformance):
        with pytest.raises(ValueError, match="in the place of `and`"):
            run(joined)
        with pytest.raises(ValueError, match=r"STATUS\.index"):
            run(worded)


def test_an_expression_reads_and_writes_a_status_as_a_word(tmp_path):
    config = CONFIG.replace("{p_ac:", "{status: {column: S}, p_ac:").replace("[plugins]", "[]")
    (tmp_path / "config.yaml").write_text(config + "rules: {Mine: {when: status == fault}}")
    rows = (f"2025-06-21T12:0{minute}:00Z,0,0,fault\n" for minute in range(9))
    (tmp_path / "a.csv").write_text("time,G,Pac,S\n" + "".join(rows))
    ran = pvwatch(
        "rules", "try", "Mine", tmp_path / "a.csv", "-c", tmp_path / "config.yaml", "--json"
    )
    assert ran.json["alerts"][0]["summary"] == "status == fault: status is fault"
