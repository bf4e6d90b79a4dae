"""An example message of each known device, with the reading that its maker's sources give."""

import pytest

from tests.payloads.probe import Probe, T

KWH = {"channel": "energy_ac", "unit": "kWh"}
DC, VOLTS, HEAT = {"channel": "p_dc"}, {"channel": "v_dc"}, {"channel": "temp_module"}
ONLINE = {"channel": "online"}
AHOY = '{"P_AC":742.6,"P_DC":781,"YieldDay":2310,"YieldTotal":812.407,"ts":1750154400}'
AVAILABLE = ONLINE | {"words": {"0": "offline", "4": "offline", "*": "online"}}
TASMOTA = (
    '{"Time":"2025-06-17T11:00:00","ENERGY":{"Total":91.204,"Today":1.870,"Power":612},'
    '"DS18B20-1":{"Temperature":44.6},"TempUnit":"C"}'
)
TASMOTA_TIME = {"time": "Time", "timezone": "+01:00"}
PROBE = HEAT | TASMOTA_TIME | {"path": "DS18B20-1.Temperature", "unit_path": "TempUnit"}
SHELLY = '{"id":0,"apower":-598.2,"aenergy":{"total":91204.5}}'
RPC = '{"method":"NotifyStatus","params":{"ts":1750154400.25,"switch:0":{"id":0,"apower":-598.2}}}'
RPC_POWER = {"path": "params.switch:0.apower", "time": "params.ts", "scale": -1, "on_change": True}
SBFSPOT = (
    '{"Timestamp":"17/06/2025 12:00:00","InvStatus":"OK","InvGridRelay":"Closed","EToday":14.210,'
    '"ETotal":18250.100,"PACTot":3540.000,"PDC1":1860.000,"UDC1":405.00,"IDC1":4.593}'
)
DAY_FIRST = {"time": "Timestamp", "time_format": "%d/%m/%Y %H:%M:%S"}
SOLAREDGE = (
    '{"timestamp":"2025-06-17T10:00:00.120000Z","ac":{"power":{"actual":4120.5}},'
    '"dc":{"power":4183.0,"voltage":748.2},"energytotal":18250100.0,"status":4}'
)
SUNSPEC = {"path": "W", "exponent_path": "W_SF"}
SUNSPEC_VOLTS = VOLTS | {"path": "DCV", "exponent_path": "DCV_SF", "invalid": [65535]}
LINES = (
    'pv,inverter=inv\\ 1 pac=4120.5,pdc=4290i,state="run" 1750154400000000000\n'
    "pv,inverter=inv\\ 2 pac=4098 1750154400000000000\n"
)
METRIC = '{"name":"pv","tags":{"inverter":"inv %d"},"fields":{"pac":%s},"timestamp":1750154400}'
CAMPBELL = (
    '{"head":{"signature":4711,"fields":[{"name":"POA","units":"W/m^2","process":"Smp"},'
    '{"name":"Tmod(1)","units":"Deg C","process":"Smp"}]},'
    '"data":[{"time":"2025-06-17T11:00:00","no":71,"vals":[812.4,44.6]},'
    '{"time":"2025-06-17T11:00:01","no":72,"vals":[813.0,"NAN"]}]}'
)


def telegraf(number, field):
    return {"where": {"tags.inverter": f"inv {number}"}, "path": f"fields.{field}"}


BATCHED = {"batch": "metrics", "time": "timestamp"}

EXAMPLES = {
    "opendtu power": ("742.6", {}, None, 742.6),
    "opendtu day": ("2310", {"channel": "energy_ac"}, None, 2310),
    "opendtu total": ("812.407", KWH, None, 812_407),
    "opendtu reachable": ("0", ONLINE, None, 0),
    "ahoy plain": ("33.4", VOLTS, None, 33.4),
    "ahoy power": (AHOY, {"path": "P_AC", "time": "ts"}, T, 742.6),
    "ahoy total": (AHOY, KWH | {"path": "YieldTotal"}, None, 812_407),
    "ahoy producing": ("2", AVAILABLE, None, 1),
    "ahoy was reachable": ("4", AVAILABLE, None, 0),
    "victron power": ('{"value": 4120.5}', {"path": "value"}, None, 4120.5),
    "victron invalid": ('{"value": null}', {"path": "value"}, None, None),
    "victron vanished": ("", {"path": "value", "on_change": True}, None, None),
    "victron charger": ('{"value": 655}', DC | {"path": "value"}, None, 655),
    "solarassistant": ("3150", DC, None, 3150),
    "tasmota power": (TASMOTA, TASMOTA_TIME | {"path": "ENERGY.Power"}, T, 612),
    "tasmota total": (TASMOTA, KWH | {"path": "ENERGY.Total"}, None, 91_204),
    "tasmota celsius": (TASMOTA, PROBE, T, 44.6),
    "tasmota fahrenheit": (TASMOTA.replace('"C"', '"F"'), PROBE, T, 7),
    "shelly status": (SHELLY, {"path": "apower", "scale": -1}, None, 598.2),
    "shelly event": (RPC, RPC_POWER, T + 0.25, 598.2),
    "esphome": ("812.4", {"channel": "poa_global"}, None, 812.4),
    "esphome nan": ("nan", HEAT, None, None),
    "sbfspot power": (SBFSPOT, DAY_FIRST | {"path": "PACTot"}, T, 3540),
    "sbfspot current": (SBFSPOT, DAY_FIRST | {"channel": "i_dc", "path": "IDC1"}, T, 4.593),
    "solaredge": (SOLAREDGE, {"path": "ac.power.actual", "time": "timestamp"}, T + 0.12, 4120.5),
    "solaredge status": (
        SOLAREDGE,
        {"channel": "status", "path": "status", "words": {"4": "producing"}},
        None,
        3,
    ),
    "sunspec": ('{"W":4120,"W_SF":0}', SUNSPEC, None, 4120),
    "sunspec tenths": ('{"W":9875,"W_SF":-1}', SUNSPEC, None, 987.5),
    "sunspec no value": ('{"DCV":65535,"DCV_SF":-1}', SUNSPEC_VOLTS, None, None),
    "sunspec no factor": ('{"W":0,"W_SF":-32768}', SUNSPEC, None, None),
    "telegraf line 1": (LINES, telegraf(1, "pac"), T, 4120.5),
    "telegraf integer": (LINES, DC | telegraf(1, "pdc"), T, 4290),
    "telegraf line 2": (LINES, BATCHED | telegraf(2, "pac"), T, 4098),
    "telegraf single": (METRIC % (1, 4120.5), BATCHED | telegraf(1, "pac"), T, 4120.5),
    "telegraf batch": (
        f'{{"metrics":[{METRIC % (2, 4098)}]}}',
        BATCHED | telegraf(2, "pac"),
        T,
        4098,
    ),
}


@pytest.mark.parametrize(("payload", "keys", "stamp", "value"), EXAMPLES.values(), ids=EXAMPLES)
def test_the_example_gives_its_reading(payload, keys, stamp, value):
    reasons = ["no_value"] if value is None else []
    assert Probe(keys).send(payload) == ([(0, stamp, pytest.approx(value))], reasons)


def test_campbell_records_by_name():
    logger = {"timezone": "+01:00"}
    probe = Probe(
        logger | {"channel": "poa_global", "path": "POA"}, logger | HEAT | {"path": "Tmod(1)"}
    )
    readings = [(0, T, 812.4), (0, T + 1, 813), (1, T, 44.6), (1, T + 1, None)]
    assert probe.send(CAMPBELL) == (readings, ["no_value"])
