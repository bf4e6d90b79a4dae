"""The logbook's way from the coordinator's store to an actor's daemon, without Ray."""

import pickle

from pvwatch.daemon.cluster.actor import _Relay
from pvwatch.daemon.cluster.actor_link import ActorLink
from pvwatch.daemon.cluster.messages import Commit
from pvwatch.daemon.cluster.shares import divide_config
from pvwatch.daemon.saver import Saver
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.core import Engine
from pvwatch.logbook.desk import Desk
from pvwatch.store import Store
from tests.cluster.test_coordination import three_sites
from tests.plants import NOON, samples_of


async def test_an_actor_follows_the_work_at_its_own_sites(tmp_path):
    config = three_sites(tmp_path)
    share = divide_config(config, 2)[0]
    with Store(tmp_path) as store:
        link = ActorLink(0, share, config.sites, None, store, None, None)

        def send(commit: Commit):
            relay.receipts.put(pickle.loads(pickle.dumps(link._save(commit))))

        relay, engine = _Relay(share, None, link._receipt(), send), Engine(share, BUILT_IN)
        saver = Saver(engine, relay)
        for site in "ab":
            Desk(store, config, "anna", NOON).plan(f"{site}/inv/s1", "test", "1h", None, None)
        for second in range(2):
            saver.requests.apply()
            engine.process(samples_of(share, {"inv/p_ac": [0.0]}, NOON + second))
            await saver.finish()
        assert [(a.name, a.labels["site"]) for a in store.alerts()] == [("Maintenance", "b")]
    assert (len(saver.requests.logbook), len(link.logbook)) == (1, 2)
