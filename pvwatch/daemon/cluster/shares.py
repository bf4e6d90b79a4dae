"""Divides the sites, their config and their stored state among the actors."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import structlog

from pvwatch.config.schema import Broker, Config, Http
from pvwatch.config.tree import list_sources
from pvwatch.engine.state.dividing import split
from pvwatch.ingest.live.sessions import own_client_id
from pvwatch.store import Store

log = structlog.get_logger()


def divide_config(config: Config, actors: int) -> list[Config]:
    """One for each actor, with about as many sources as the others; fewer if sites are few."""
    sizes: Counter[str] = Counter()
    brokers: dict[str, set[str]] = defaultdict(set)
    for source in list_sources(config):
        if source.spec.topic:
            sizes[source.labels["site"]] += 1
            brokers[source.labels["site"]].add(source.spec.broker)
    loads = [0] * min(actors, len(sizes))
    actor_of = {}
    for site in sorted(config.sites, key=lambda site: (-sizes[site], site)):
        actor_of[site] = loads.index(min(loads))
        loads[actor_of[site]] += sizes[site]
    # a broker that no site uses must still be watched for BrokerDown
    unused = set(config.all_brokers).difference(*brokers.values())
    shares = []
    for number in range(len(loads)):
        sites = {name: site for name, site in config.sites.items() if actor_of[name] == number}
        needed = set().union(*(brokers[site] for site in sites), unused if number == 0 else ())
        own = {name: _broker(config, name, number) for name in config.all_brokers if name in needed}
        outputs = {"http": Http(), "alertmanager": None}  # these are the coordinator's
        shares.append(config.as_share(sites=sites, mqtt=None, brokers=own, **outputs))
    return shares


def _broker(config: Config, name: str, actor: int) -> Broker:
    """Equal client ids evict each other. The first actor has that of a single process."""
    broker, suffix = config.all_brokers[name], f"-{actor}" if actor else ""
    given = broker.client_id and broker.client_id + suffix
    client_id = given or own_client_id(config.state_dir, name + suffix)
    return broker.model_copy(update={"client_id": client_id})


def divide_state(store: Store, shares: Sequence[Config]) -> None:
    """Parts that fit stay as they are, since each can then go on from its own last step."""
    wanted = {number: set(share.sites) for number, share in enumerate(shares)}
    stored = {number: set(part.facts["units"]["site"]) for number, part in store.parts().items()}
    if stored and all(sites == wanted.get(number) for number, sites in stored.items()):
        return
    if state := store.load():
        actor_of = {site: number for number, sites in wanted.items() for site in sites}
        store.divide(split(state, actor_of, len(shares)))
        log.info("state_divided", actors=len(shares), before=len(stored) or 1)
