"""Where passwords come from, and that no message repeats them."""

import pytest

from pvwatch.config.load import parse_config
from pvwatch.config.passwords import password_of
from pvwatch.config.schema import Login
from pvwatch.errors import InputError
from tests.live.plant import settings


@pytest.mark.parametrize("content", ["sön ne", "sön ne\n", "\ufeffsön ne\r\n"])
def test_a_file_gives_its_line_however_an_editor_ended_it(tmp_path, content):
    (tmp_path / "word").write_bytes(content.encode())
    assert password_of(Login(password_file=tmp_path / "word"), "http") == "sön ne"


@pytest.mark.parametrize("content", [b"", b"\n", b"hunter2\nmore", b"hunter2\xff", b"x" * 70_000])
def test_a_file_that_holds_something_else_is_refused(tmp_path, content):
    (tmp_path / "word").write_bytes(content)
    with pytest.raises(InputError, match="password_file of http must hold") as refusal:
        password_of(Login(password_file=tmp_path / "word"), "http")
    assert "hunter2" not in str(refusal.value)


def test_a_variable_gives_its_value(monkeypatch):
    monkeypatch.setenv("PV_WORD", "sunny")
    assert password_of(Login(password_env="PV_WORD"), "http") == "sunny"


@pytest.mark.parametrize("key", ["password_file", "password_env"])
def test_a_password_under_the_wrong_key_is_not_repeated(key):
    config = parse_config(settings(mqtt={"username": "pv", key: "hunter2"}))  # not yet fetched
    with pytest.raises(InputError, match=f"{key} of broker") as refusal:
        password_of(config.mqtt, "broker")
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("http", "named"),
    [
        ("{password: hunter2}", "needs a 'username'"),
        ("{username: pv}", "needs a 'password_file'"),
        ("{username: 'pv:hunter2', password_env: A}", "no colon"),
        ("{username: pv, password: hunter2, password_env: A}", "Remove one"),
        ("{username: pv, password: ''}", "empty"),
        ("{username: pv, password: a,hunter2}", "comma"),
        ("{username: pv, tls: hunter2}", "Expected a section"),
    ],
)
def test_a_faulty_login_is_refused_without_its_password(http, named):
    with pytest.raises(InputError, match=named) as refusal:
        parse_config(f"http: {http}\nsites: {{lab: {{}}}}")
    assert "hunter2" not in str(refusal.value)
