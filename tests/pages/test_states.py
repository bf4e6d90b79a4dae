"""What the pages say of an empty store, a night, a lost broker, odd names and a large fleet."""

import re
import time
from html import unescape

import numpy as np
import pytest
from aiohttp import web
from aiohttp.test_utils import TestClient, TestServer

from pvwatch.config.tree import list_sources
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Samples
from pvwatch.engine.results import Alert
from pvwatch.export.status import Layout, Status, StoreHealth
from pvwatch.ingest.live.health import InputHealth
from pvwatch.store import Store
from pvwatch.web.pages import PageContext, add_pages
from tests.plants import channels, lab

ODD = '<i>a&"b'


@pytest.fixture
async def serve(tmp_path):
    clients = []

    async def start(names, light=None, powers=(), connected=True, channel="p_ac", site=None):
        inverters = {name: {"p0": 5000, **channels(channel)} for name in names}
        config = lab(inverters=inverters, site=site)
        engine, sources, now = Engine(config, BUILT_IN), list_sources(config), time.time()
        if light is not None:
            values = np.tile([light, 25.0, *powers], (30, 1))
            engine.process(Samples(int(now) - 30, values, values == values))
        with Store(tmp_path) as store:
            store.commit(checkpoint := engine.checkpoint())
        seen = np.full(len(sources), np.nan if light is None else now)
        heard = {"default": int(light is not None)}
        health = InputHealth(
            {"default": connected}, heard, {}, np.zeros(len(sources), int), seen, 0, 0
        )
        layout, saved = Layout.of(engine, sources), StoreHealth(now, 0, False)
        status = Status(layout, engine.snapshot(), checkpoint.counters, health, saved, {}, {}, 0)
        app = web.Application()
        add_pages(app, lambda: status, lambda: PageContext(config, tmp_path))
        clients.append(client := TestClient(TestServer(app)))
        await client.start_server()

        async def get(path, status=200):
            answer = await client.get(path)
            assert answer.status == status
            return await answer.text()

        return get

    yield start
    for client in clients:
        await client.close()


async def test_before_the_first_message(serve):
    get = await serve(["inv1"])
    assert "no message has come yet" in await get("/")
    assert "? no data" in await get("/")
    assert "never heard" in await get("/channels")
    for view in ("diagram", "day", "month", "year", "losses"):
        assert "holds no day yet" in await get(f"/unit?name=lab/inv1&view={view}")


async def test_at_night_with_the_broker_away(serve):
    overview = await (await serve(["inv1"], 0.0, [np.nan], connected=False))("/")
    assert "It is dark" in overview
    assert "is not connected" in overview


@pytest.mark.parametrize(("hour", "state"), [(0, "☾ dark"), (12, "■ standing")])
async def test_without_irradiance_the_sun_tells_of_night(serve, hour, state):
    east = (hour * 15 - time.time() / 240 + 180) % 360 - 180  # where it is that hour now
    get = await serve(["inv1"], np.nan, [0.0], site={"latitude": 0, "longitude": east})
    assert state in await get("/")


async def test_an_inverter_with_only_a_counter_is_not_short_of_data(serve):
    overview = await (await serve(["inv1"], 800.0, [1e6], channel="energy_ac"))("/")
    assert ("counter only" in overview, "no data" in overview) == (True, False)


async def test_a_dc_only_stand_shows_its_own_yield_and_ratio(serve):
    overview = await (await serve(["inv1"], 800.0, [3600.0], channel="p_dc"))("/")
    titles = re.findall(r'<th class="number.*?">(.*?)</th>', overview)
    cells = re.findall(r'<td class="number.*?">(.*?)</td>', overview)
    shown = dict(zip(titles, cells, strict=True))
    assert list(shown) == ["ya/yr", "kW DC", "Ya today, h", "Ya/Yr today"]
    assert (shown["ya/yr"], shown["kW DC"], shown["Ya/Yr today"]) == ("0.90", "3.60", "0.90")


async def test_among_a_thousand_the_tripped_one_comes_first_and_its_name_stays_text(serve):
    names = [*(f"inv{n}" for n in range(999)), ODD]
    get = await serve(names, 800.0, [3500.0] * 999 + [0.0])
    overview = await get("/")
    rows = re.findall(r'<td class="name"><a href="\./(.*?)">(.*?)</a>', overview)
    assert (len(rows), unescape(rows[0][1])) == (100, f"lab/<wbr>{ODD}")
    assert (await get("/?find=inv998")).count('class="name"') == 1
    assert "Next" not in await get("/?page=10")
    alert = "/" + re.search(r"alerts/\w+", overview)[0]
    for path in ("/", "/alerts", alert, f"/{unescape(rows[0][0])}", "/channels", "/?find=<i>"):
        assert "<i>" not in await get(path)


async def test_the_history_can_show_only_open_alerts(serve, tmp_path):
    get = await serve(["inv1", "inv2"])

    def trip(inverter, since, resolved):
        labels = {"site": "lab", "inverter": inverter}
        return Alert("InverterTrip", "critical", labels, since, since, resolved, None, "No output")

    # The open ones are older than a whole page of closed ones.
    closed = [trip("inv1", 1000 + n, 2000) for n in range(120)]
    with Store(tmp_path) as store, store.transaction():
        store.put_alerts([*closed, *(trip("inv2", n, None) for n in range(1, 102))])

    async def counts(query):
        text = await get(f"/alerts?{query}")
        return text.count(">InverterTrip</a>"), text.count("<b>open</b>")

    assert await counts("") == (100, 0)
    assert await counts("unit=&state=open") == (100, 100)
    first = await get("/alerts?state=open")
    assert 'value="open" checked' in first
    assert await counts(unescape(re.search(r'href="\?(.*?)">Next', first)[1])) == (1, 1)
    assert "None is open" in await get("/alerts?unit=lab/inv1&state=open")


@pytest.mark.parametrize(
    "path", ["/unit?name=<i>", "/unit?name=lab&date=<i>", "/alerts/<i>", "/alerts/0/evidence.csv"]
)
async def test_what_does_not_exist(serve, path):
    assert "<i>" not in await (await serve(["inv1"]))(path, 404)
