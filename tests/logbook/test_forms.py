"""The forms of a running daemon: in a real browser, and who may send them."""

from base64 import b64encode
from http.client import HTTPConnection

import pytest

from harness.servers import HOST, Mosquitto, Pvwatch, eventually, free_port
from tests.commands import pvwatch, write_config
from tests.live.plant import settings
from tests.pages.conftest import browser, page

__all__ = ["browser", "page"]

MARKUP = '<img src=x onerror="alert(1)"> & co'


@pytest.fixture
def serve(run, tmp_path):
    with Mosquitto(tmp_path) as broker:

        def daemon(**http):
            address = f"{HOST}:{free_port()}"
            made = Pvwatch(tmp_path, settings(broker.port, http={"listen": address} | http))
            made.address = address
            return made

        yield daemon


def post(daemon, body="action=note&unit=lab&text=x", **headers):
    connection = HTTPConnection(daemon.address)
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("POST", "/logbook", body, named)
    answer = connection.getresponse()
    try:
        return answer.status, answer.read().decode()
    finally:
        connection.close()


def entries(run):
    return sorted(run("alerts", "--logbook", "--json").json, key=lambda entry: entry["id"])


def test_every_action_in_the_browser(serve, run, page):
    trip = run("alerts", "--json").json[1]["id"]

    def send(button, **fields):
        for label, text in fields.items():
            page.get_by_label(label).locator("visible=true").last.fill(text)
        with page.expect_response(lambda answer: answer.request.method == "GET"):
            page.get_by_role("button", name=button).click()
        page.wait_for_load_state()

    with serve(edit=True) as daemon:
        page.goto(f"http://{daemon.address}/alerts/{trip}")
        send("Acknowledge", Note=MARKUP)
        assert page.locator("img[onerror]").count() == 0
        send("Dismiss")
        eventually(lambda: trip not in [a["id"] for a in daemon.alerts()], "the alert to close")

        page.goto(f"http://{daemon.address}/unit?name=lab/inv1")
        page.get_by_text("Add a note").click()
        send("Add note", Note="cleaned", At="2026-06-01T09:30")
        page.get_by_text("Plan or end work").click()
        send("Plan work", Reason=MARKUP, For="2h")
        eventually(
            lambda: daemon.value("pvwatch_alert_firing", inverter="inv1", alert="Maintenance"),
            "the notice",
        )
        assert page.locator("img[onerror]").count() == 0
        page.get_by_text("Plan or end work").click()
        send("End work")
    found = entries(run)
    assert [entry["kind"] for entry in found] == ["ack", "dismiss", "note", "maintenance", "note"]
    assert {entry["who"] for entry in found} == {"web"}
    assert (found[0]["text"], found[2]["start"]) == (MARKUP, "2026-06-01T09:30:00Z")


def test_only_its_own_pages_may_send_a_form(serve, run):
    with serve(edit=True) as daemon:
        own = f"http://{daemon.address}"
        for headers in (
            {},
            {"Origin": "null"},
            {"Origin": "http://other.test"},
            {"Origin": own, "Sec_Fetch_Site": "same-site"},
            {"Origin": "http://other.test", "Host": "other.test"},
            {"Origin": own, "X_Forwarded_For": "192.0.2.1"},
        ):
            assert post(daemon, **headers)[0] == 403, headers
        status, text = post(daemon, "action=note&unit=<b>&text=x", Origin=own)
        assert (status, "no unit &#39;&lt;b&gt;" in text) == (400, True)
        assert entries(run) == []
        assert post(daemon, Origin=own)[0] == 303


def test_the_pages_are_read_only_by_default(serve):
    with serve() as daemon:
        assert 'method="post"' not in daemon.get("/unit?name=lab")
        status, text = post(daemon, Sec_Fetch_Site="same-origin")
    assert (status, "http.edit" in text) == (403, True)


def test_with_a_login_entries_are_signed(serve, run):
    with serve(edit=True, username="anna", password="pw", url="https://pv.test/plant") as daemon:
        proxied = {"Origin": "https://pv.test", "X_Forwarded_For": "192.0.2.1"}
        assert post(daemon, **proxied)[0] == 401
        login = f"Basic {b64encode(b'anna:pw').decode()}"
        assert post(daemon, **proxied, Authorization=login)[0] == 303
    assert entries(run)[0]["who"] == "anna"


def test_editing_beyond_loopback_needs_a_login(tmp_path):
    file = write_config(tmp_path, settings(http={"listen": "0.0.0.0:19724", "edit": True}))
    ran = pvwatch("check", "-c", file)
    assert (ran.status, "Add a 'username'" in ran.out + ran.err) == (2, True)
