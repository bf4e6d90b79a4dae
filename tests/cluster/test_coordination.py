"""The coordinator's bookkeeping, without Ray."""

import pickle
from dataclasses import replace

import numpy as np
from pytest import approx

from harness.servers import series
from pvwatch.config.load import parse_config
from pvwatch.config.tree import list_sources
from pvwatch.daemon.cluster.common_alerts import CommonAlerts
from pvwatch.daemon.cluster.messages import Reading
from pvwatch.daemon.cluster.shares import divide_config
from pvwatch.daemon.cluster.status_merger import StatusMerger
from pvwatch.daemon.service import Daemon
from pvwatch.engine.input.samples import Samples
from pvwatch.engine.results import Alert, Transition
from pvwatch.export.metrics import render
from pvwatch.plugins.catalogue import Catalogue
from pvwatch.store import Store
from tests.plants import NOON, channels

LIGHT = {"a": 200, "b": 500, "c": 800}  # W/m², and mA in each string


def three_sites(folder, **more):
    """The middle one is the largest, so that the other actor's units are not side by side."""

    def site(strings):
        inverter = {"p0": 5000, **channels("p_ac")}
        inverter["strings"] = {f"s{n}": channels("i_dc") for n in range(strings)}
        return {"sensors": {"roof": channels("poa_global")}, "inverters": {"inv": inverter}}

    sites = {"a": site(2), "b": site(7), "c": site(0)}
    top = {"mqtt": {"host": "127.0.0.1"}, "state_dir": str(folder)}
    return parse_config(top | {"sites": sites} | more)


def status_after(config, folder, seconds):
    catalogue = Catalogue()
    assert catalogue.load(config) == []
    with Store(folder) as store:
        daemon = Daemon(config, catalogue.rules, store)
    scale = {"poa_global": 1, "p_ac": 4, "i_dc": 1e-3}
    row = [LIGHT[s.labels["site"]] * scale[s.channel] for s in list_sources(config)]
    values = np.tile(np.array(row, float), (seconds, 1))
    daemon._engine.process(Samples(NOON, values, np.ones(values.shape, bool)))
    status = replace(daemon._status(), counters=daemon._engine.checkpoint().counters)
    return replace(status, input=replace(status.input, messages={"default": seconds}))


def test_each_actor_gets_whole_sites_and_a_client_id_of_its_own(tmp_path):
    shares = divide_config(three_sites(tmp_path), 2)
    assert [list(share.sites) for share in shares] == [["b"], ["a", "c"]]
    assert len({share.brokers["default"].client_id for share in shares}) == 2
    named = divide_config(three_sites(tmp_path, mqtt={"client_id": "pv"}), 9)
    assert [share.brokers["default"].client_id for share in named] == ["pv", "pv-1", "pv-2"]


def test_a_rule_loads_in_a_share_that_lacks_its_units(tmp_path):
    rules = {"Weak": {"level": "string", "when": "i_dc < 0.1"}}
    for share in divide_config(three_sites(tmp_path, rules=rules), 3):
        assert Catalogue().load(share) == []


def test_the_board_shows_each_unit_in_its_place_and_no_counter_falls(tmp_path):
    config = three_sites(tmp_path)
    shares = divide_config(config, 2)
    merger = StatusMerger(config, shares, status_after(config, tmp_path, 0))
    for number, share in enumerate(shares):
        merger.note(number, Reading.of(status_after(share, tmp_path, 20)))
    status = merger.status((), [])
    assert status.snapshot.ratios["yr"] == approx([0.2, 0.5, 0.8])
    assert status.snapshot.string_currents == approx([0.2] * 2 + [0.5] * 7)

    merger.note_restart(1)
    status = merger.status({1}, [])
    assert status.snapshot.ratios["yr"] == approx([np.nan, 0.5, np.nan], nan_ok=True)
    assert status.counters.yield_seconds["yr"] == approx([4, 10, 16])
    merger.note(1, Reading.of(status_after(shares[1], tmp_path, 1)))
    assert merger.status((), []).input.messages == {"default": 41}


def test_each_gauge_keeps_its_labels_and_goes_with_its_actor(tmp_path):
    rules = {"Share": {"when": "p_ac < 0", "exports": {"n": 'p_ac + other_unit("inv/s5").i_dc'}}}
    rules["Twice"] = {"when": "p_ac < 0", "exports": {"n": "2 * p_ac"}}
    config = three_sites(tmp_path, rules=rules)  # only b has a string s5
    shares = divide_config(config, 2)
    merger = StatusMerger(config, shares, status_after(config, tmp_path, 0))
    for number, share in enumerate(shares):
        merger.note(
            number, Reading.of(status_after(pickle.loads(pickle.dumps(share)), tmp_path, 2))
        )

    def by_site(away, name, **labels):
        text = render(merger.status(away, [])).decode()
        return {s.labels["site"]: s.value for s in series(text, f"pvwatch_{name}", **labels)}

    assert by_site((), "irradiance_watts_per_square_meter") == LIGHT
    assert by_site((), "rule_value", rule="Twice") == {"a": 1600, "b": 4000, "c": 6400}
    assert by_site((), "rule_value", rule="Share") == {"b": 2000.5}
    assert by_site({1}, "irradiance_watts_per_square_meter") == {"b": 500}


def test_an_alert_of_several_actors_lasts_from_the_first_to_the_last():
    first = Alert("BrokerDown", "critical", {"broker": "default"}, 90, 100, None, None, "")
    second, common = replace(first, since=91, fired=101), CommonAlerts([])
    assert common.follow([second, first], [], True, 103) == [Transition("fired", first)]
    assert common.follow([second], [], True, 110) == []
    assert common.follow([], [], False, 111) == []
    ended = Transition("resolved", replace(second, resolved=109))
    assert common.follow([], [ended], True, 112) == [
        Transition("resolved", replace(first, resolved=109))
    ]
