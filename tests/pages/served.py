"""The pages of an engine that a test feeds, served from a thread so that a browser can ask."""

import asyncio
import threading
import time
from functools import partial

import numpy as np
from aiohttp import web
from aiohttp.test_utils import TestServer

from pvwatch.config.tree import list_sources
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.engine.input.samples import Grid
from pvwatch.export.status import Layout, Status, StoreHealth
from pvwatch.ingest.live.health import InputHealth
from pvwatch.store import Store
from pvwatch.web import pages
from pvwatch.web.pages.page_request import PageRequest
from tests.plants import samples_of


class Served:
    """The pages take `now` for the present."""

    def __init__(self, config, folder, patch, step=1):
        self.config, self.folder, self.now = config, folder, time.time()
        self.engine, self.sources = Engine(config, BUILT_IN, Grid(step)), list_sources(config)
        self.publish()
        patch.setattr(pages, "PageRequest", lambda *given: PageRequest(*given, now=self.now))
        app, context = web.Application(), pages.PageContext(config, folder)
        pages.add_pages(app, lambda: self.status, lambda: context)
        self._loop, self._server = asyncio.new_event_loop(), TestServer(app)
        self._thread = threading.Thread(target=self._loop.run_forever)
        self._thread.start()
        self._wait_for = partial(asyncio.run_coroutine_threadsafe, loop=self._loop)
        self._wait_for(self._server.start_server()).result()
        self.url = f"http://127.0.0.1:{self._server.port}"

    def feed(self, series, start):
        step = self.engine.grid.step
        self.engine.process(samples_of(self.config, series, start, step))
        self.now = self.engine.cursor * step
        self.publish()

    def publish(self, health=None):
        with self.store() as store:
            store.commit(checkpoint := self.engine.checkpoint())
        self.engine.committed(checkpoint)
        seen, none = np.full(len(self.sources), self.now), np.zeros(len(self.sources), int)
        health = health or InputHealth({"default": True}, {"default": 1}, {}, none, seen, 0, 0)
        layout, saved = Layout.of(self.engine, self.sources), StoreHealth(self.now, 0, False)
        snapshot = self.engine.snapshot()
        self.status = Status(layout, snapshot, checkpoint.counters, health, saved, {}, {}, 0)

    def store(self):
        return Store(self.folder)

    def put(self, *alerts):
        with self.store() as store, store.transaction():
            store.put_alerts(alerts)

    def stop(self):
        if self._thread.is_alive():
            self._wait_for(self._server.close()).result()
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()
