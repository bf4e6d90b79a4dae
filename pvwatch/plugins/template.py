"""The files that `pvwatch rules new` writes."""

import keyword
import re
from importlib.util import find_spec
from pathlib import Path
from string import Template

from pvwatch.errors import InputError

_RULE = Template('''\
from pvwatch import Frame, Verdict, rule, verdict


@rule(
    "$name",
    needs=["pr", "yr"],  # where one of these is unknown, the rule cannot tell
    hold="5m",  # the faulty time after which the alert fires
    severity="warning",
    summary="The performance ratio is {pr_mean:.2f}, below {limit:.2f}",
)
def $function(frame: Frame, limit: float = 0.6) -> Verdict:
    """The performance ratio is low in good light."""
    # Each array has a row for each step and a column for each inverter.
    pr_mean = frame.mean("pr", "1m")
    return verdict(pr_mean < limit, known=frame.yr > 0.3, pr_mean=pr_mean)
''')

_TEST = Template("""\
from $function import $function

from pvwatch.testing import Scenario, check_conformance


def halved() -> Scenario:
    return Scenario("30m").scale("p_ac", 0.5, at="10m", unit="inv2")


def test_a_healthy_plant_is_quiet():
    assert Scenario("1d", step="1m").run($function) == []


def test_an_inverter_at_half_power_is_found():
    (alert,) = halved().run($function)
    assert alert.unit == "inv2"
    assert 15 * 60 <= alert.fired <= 16 * 60


def test_conformance():
    check_conformance($function, halved())
""")


def alert_name(written: str) -> str:
    """HotModule, from that or from hot_module or hot-module."""
    return "".join(word[:1].upper() + word[1:] for word in re.split(r"[-_ ]+", written))


def write_rule(name: str, folder: Path) -> list[Path]:
    function = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()
    hidden = function.startswith("test_") or function.endswith("_test") or function == "conftest"
    taken = keyword.iskeyword(function) or function in ("rule", "verdict", "halved")
    library = None if hidden else find_spec(function)
    if hidden or taken or (library and not str(library.origin).startswith(str(folder.resolve()))):
        function = f"my_{function}_rule"
    files = {folder / f"{function}.py": _RULE, folder / f"test_{function}.py": _TEST}
    for path in files:
        if path.exists():
            raise InputError(f"{path} exists already. Choose another name.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, template in files.items():
            path.write_text(template.substitute(name=name, function=function), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}. Name another --dir."
        ) from None
    return list(files)
