"""Each device's messages, read through the profile or recipe that the manual gives for it."""

import re

import pytest

from pvwatch.config.load import parse_config
from pvwatch.config.profiles import PROFILES, recognize
from pvwatch.config.templates.placeholders import placeholders
from pvwatch.config.tree import list_sources
from tests.devices.manual import EXAMPLES, MANUAL, Device, T

HM = "solar/116100000001"
GX = "N/c0ffee000001"
MODE = f"{GX}/solarcharger/279/MppOperationMode"
RPC = "shellyplus2pm-aa01/events/rpc"
SE = "solaredge/modbus/inverter"
TELEGRAF = "telegraf/gw/pv"
CAMPBELL = "cs/v1/data/cr1000x/10001/Sec1/cj"

AHOY = '{"P_AC":742.6,"P_DC":781,"YieldDay":2310,"YieldTotal":812.407,"ts":1750154400}'
TASMOTA = (
    '{"Time":"2025-06-17T11:00:00","ENERGY":{"Total":91.204,"Today":1.870,"Power":612},'
    '"DS18B20-1":{"Temperature":44.6},"TempUnit":"C"}'
)
SHELLY = (
    '{"method":"NotifyStatus","params":{"ts":1750154400.25,"switch:0":{"id":0,"apower":-598.2}}}'
)
SBFSPOT = (
    '{"Timestamp":"17/06/2025 12:00:00","InvStatus":"OK","InvGridRelay":"Closed","EToday":14.210,'
    '"ETotal":18250.100,"PACTot":3540.000,"PDC1":1860.000,"UDC1":405.00,"IDC1":4.593}'
)
SOLAREDGE = (
    '{"timestamp":"2025-06-17T10:00:00.120000Z","ac":{"power":{"actual":4120.5}},'
    '"dc":{"power":4183.0,"voltage":748.2},"energytotal":18250100.0,"status":4}'
)
SE_READINGS = {"se.p_ac": 4120.5, "se.p_dc": 4183, "se.energy_ac": 18_250_100}
LINES = (
    'pv,inverter=inv\\ 1 pac=4120.5,pdc=4290i,state="run" 1750154400000000000\n'
    "pv,inverter=inv\\ 2 pac=4098 1750154400000000000\n"
)
RECORD = '{"name":"pv","tags":{"inverter":"inv %d"},"fields":{"pac":%s},"timestamp":1750154400}'
CSIJSON = (
    '{"head":{"signature":4711,"fields":[{"name":"POA","units":"W/m^2","process":"Smp"},'
    '{"name":"Tmod(1)","units":"Deg C","process":"Smp"}]},'
    '"data":[{"time":"2025-06-17T11:00:00","no":71,"vals":[812.4,44.6]},'
    '{"time":"2025-06-17T11:00:01","no":72,"vals":[813.0,"NAN"]}]}'
)

# the manual's heading -> topic, payload, and all that is read from it
MESSAGES = {
    "OpenDTU": [
        (f"{HM}/0/power", "742.6", {"roof.p_ac": 742.6}),
        (f"{HM}/0/powerdc", "781.0", {"roof.p_dc": 781}),
        (f"{HM}/0/yieldtotal", "812.407", {"roof.energy_ac": 812_407}),
        (f"{HM}/status/reachable", "0", {"roof.online": 0}),
        (f"{HM}/status/limit_absolute", "600.00", {"roof.p_limit": 600}),
        (f"{HM}/0/yieldday", "2310", {}),
        (f"{HM}/0/temperature", "38.1", {}),
        ("solar/116100000002/1/power", "392.1", {"shed/1.p_dc": 392.1}),
        ("solar/116100000002/3/voltage", "33.4", {"shed/west.v_dc": 33.4}),
        ("solar/116100000002/3/current", "11.74", {"shed/west.i_dc": 11.74}),
        ("solar/116100000002/2/power", "0.4", {}),
        ("solar/116100000002/1/irradiation", "98.0", {}),
    ],
    "AhoyDTU": [
        ("inverter/roof/ch0/P_AC", "742.6", {"roof.p_ac": 742.6}),
        ("inverter/roof/ch0/YieldTotal", "812.407", {"roof.energy_ac": 812_407}),
        ("inverter/roof/ch1/U_DC", "33.4", {"roof/1.v_dc": 33.4}),
        ("inverter/roof/ch1/Irradiation", "98", {}),
        (
            "inverter/shed/ch0",
            AHOY,
            {"shed.p_ac": 742.6, "shed.p_dc": 781, "shed.energy_ac": 812_407},
        ),
        *(
            (f"inverter/{name}/available", str(code), {f"{name}.online": online})
            for code, online in enumerate([0, 1, 1, 1, 0])
            for name in ("roof", "shed")
        ),
    ],
    "Victron Venus OS": [
        (f"{GX}/pvinverter/20/Ac/Power", '{"value": 4120.5}', {"ac.p_ac": 4120.5}),
        (f"{GX}/pvinverter/20/Ac/L2/Power", '{"value": null}', {}),
        (f"{GX}/pvinverter/20/Ac/Power", '{"value": null}', {"ac.p_ac": None}),
        (f"{GX}/pvinverter/20/Ac/Power", "", {"ac.p_ac": None}),
        (f"{GX}/solarcharger/279/Yield/Power", '{"value": 655}', {"charger.p_dc": 655}),
        (MODE, '{"value": 1}', {"charger.status": "curtailed"}),
        (MODE, '{"value": 2}', {"charger.status": "producing"}),
        (MODE, '{"value": 255}', {"charger.status": None}),
    ],
    "SolarAssistant": [
        ("solar_assistant/inverter_1/pv_power/state", "3150", {"hybrid.p_dc": 3150}),
        ("solar_assistant/inverter_1/load_power/state", "900", {}),
        ("solar_assistant/total/battery_power/state", "1900", {}),
    ],
    "Tasmota": [
        (
            "tele/pv1/SENSOR",
            TASMOTA,
            {"balcony.p_ac": 612, "balcony.energy_ac": 91_204, "balcony.temp_module": 44.6},
        ),
        (
            "tele/pv1/SENSOR",
            '{"DS18B20-1":{"Temperature":113},"TempUnit":"F"}',
            {"balcony.temp_module": 45},
        ),
        (
            "tele/pv2/SENSOR",
            '{"Time":"1970-01-01T00:00:09","ENERGY":{"Power":[612,0]}}',
            {"second.p_ac": 612},
        ),
        ("tele/pv1/LWT", "Offline", {"balcony.online": 0}),
    ],
    "Shelly Gen2 and later": [
        (RPC, SHELLY, {"balcony.p_ac": 598.2}),
        (RPC, '{"params":{"ts":1750154460,"switch:0":{"aenergy":{"total":91204.5}}}}', {}),
        ("shellyplus2pm-aa02/status/switch:0", '{"id":0,"apower":-598.2}', {"polled.p_ac": 598.2}),
        ("shellyplus2pm-aa01/status", '{"switch:0":{"apower":-598.2}}', {"balcony.p_ac": 598.2}),
        ("shellyplus1pm-aa03/events/rpc", SHELLY.replace("-598", "598"), {"unsigned.p_ac": 598.2}),
        ("shellyplus2pm-aa01/online", "false", {"balcony.online": 0}),
    ],
    "ESPHome": [
        ("meteo/sensor/poa_irradiance/state", "812.4", {"meteo.poa_global": 812.4}),
        ("meteo/sensor/module_temp/state", "nan", {"meteo.temp_module": None}),
        ("meteo/sensor/module_temp/state", "None", {"meteo.temp_module": None}),
        ("meteo/status", "offline", {"meteo.online": 0}),
        ("mast/sensor/pyranometer/state", "790", {"mast.poa_global": 790}),
    ],
    "SBFspot": [
        (
            "sbfspot_2000000001",
            SBFSPOT,
            {"sma.p_ac": 3540, "sma.energy_ac": 18_250_100}
            | {"sma/1.p_dc": 1860, "sma/1.v_dc": 405, "sma/1.i_dc": 4.593},
        ),
    ],
    "solaredge2mqtt": [
        (SE, SOLAREDGE, SE_READINGS | {"se.status": "producing"}),
        (SE, SOLAREDGE.replace(":4}", ":5}"), SE_READINGS | {"se.status": "curtailed"}),
        (SE, SOLAREDGE.replace(":4}", ":7}"), SE_READINGS | {"se.status": "fault"}),
        ("solaredge/status/modbus", "offline", {"se.online": 0}),
    ],
    "Deye hybrid": [
        *((f"deye/ac/l{n}/power", "-410.0", {"deye.p_ac": -410}) for n in (1, 2, 3)),
        ("deye/ac/total_power", "250.0", {}),
        ("deye/total_energy", "8250.1", {}),
        ("deye/battery/power", "-1900.0", {"deye.p_battery": -1900}),
        ("deye/battery/soc", "64.0", {"deye.soc": 64}),
        ("deye/dc/pv1/power", "3150.0", {"deye/1.p_dc": 3150}),
        ("deye/dc/pv2/voltage", "402.5", {"deye/2.v_dc": 402.5}),
        ("deye/dc/pv2/current", "6.1", {"deye/2.i_dc": 6.1}),
        ("deye/inverter/status", "fault", {"deye.status": "fault"}),
        ("deye/inverter/status", "normal", {"deye.status": None}),
        ("deye/inverter/status", "alarm", {"deye.status": None}),
        ("deye/logger_status", "offline", {"deye.online": 0}),
    ],
    "SunSpec registers": [
        ("modbus/inv1", '{"W":4120,"W_SF":0}', {"inv1.p_ac": 4120}),
        ("modbus/inv1", '{"W":9875,"W_SF":-1}', {"inv1.p_ac": 987.5}),
        ("modbus/inv1", '{"DCV":65535,"DCV_SF":-1}', {"inv1.v_dc": None}),
        ("modbus/inv1", '{"W":0,"W_SF":-32768}', {"inv1.p_ac": None}),
        ("modbus/inv1", '{"WH":0,"WH_SF":0}', {"inv1.energy_ac": None}),
    ],
    "Telegraf": [
        (TELEGRAF, LINES, {"inv 1.p_ac": 4120.5, "inv 1.p_dc": 4290, "inv 2.p_ac": 4098}),
        (TELEGRAF, RECORD % (1, 4120.5), {"inv 1.p_ac": 4120.5}),
        (TELEGRAF, f'{{"metrics":[{RECORD % (2, 4098)}]}}', {"inv 2.p_ac": 4098}),
    ],
}


@pytest.mark.parametrize("heading", MESSAGES)
def test_readings(heading):
    device = Device(heading)
    for topic, payload, readings in MESSAGES[heading]:
        assert device.send(topic, payload) == readings, (topic, payload)
        assert device.times() <= ({T} if heading == "Telegraf" else {None})


def test_campbell():
    device = Device("Campbell Scientific")
    device.send(CAMPBELL, CSIJSON)
    assert set(device.stamps) == {
        ("mast.poa_global", T, 812.4),
        ("mast.temp_module", T, 44.6),
        ("mast.poa_global", T + 1, 813),
        ("mast.temp_module", T + 1, None),
    }


def test_sparkplug():
    device = Device("Sparkplug B")
    node = b"\x12\x0b\x0a\x05bdSeq\x20\x08\x58\x00\x18\x0a"  # bdSeq 0; seq 10
    device.send("spBv1.0/field/NBIRTH/gw1", node)
    birth = b"\x12\x18\x0a\x0dInverter/P_AC\x10\x07\x20\x09\x65\0\0\0\0\x18\x0b"  # alias 7, Float
    assert device.send("spBv1.0/field/DBIRTH/gw1/inv1", birth) == {"inv1.p_ac": 0, "inv1.online": 1}
    data = bytes.fromhex("0880a2d3eaf732120e10071880a2d3eaf7326500c48045180c")
    device.send("spBv1.0/field/DDATA/gw1/inv1", data)
    assert ("inv1.p_ac", T, 4120.5) in device.stamps


def test_no_example_goes_untested():
    assert set(EXAMPLES) == {*MESSAGES, "Campbell Scientific", "Sparkplug B"}


@pytest.mark.parametrize(
    ("heading", "topic", "payload", "stamp"),
    [
        ("AhoyDTU", "inverter/shed/ch0", AHOY, T),
        ("Tasmota", "tele/pv1/SENSOR", TASMOTA, T),
        ("Shelly Gen2 and later", RPC, SHELLY, T + 0.25),
        ("SBFspot", "sbfspot_2000000001", SBFSPOT, T),
        ("solaredge2mqtt", SE, SOLAREDGE, T + 0.12),
    ],
)
def test_the_devices_own_clock(heading, topic, payload, stamp):
    device = Device(heading, "clock: device")
    device.send(topic, payload)
    [found] = [time for name, time, _ in device.stamps if name.endswith(".p_ac")]
    assert found == pytest.approx(stamp, abs=1e-3)


@pytest.mark.parametrize(
    "unit", ["opendtu, serial: a", "ahoydtu, name: a", "ahoydtu_json, name: a"]
)
@pytest.mark.parametrize(("more", "split"), [("", True), (", limit_per_input: false", False)])
def test_a_hoymiles_splits_its_limit_unless_told_otherwise(unit, more, split):
    inverters = f"{{u: {{profile: {unit}, p0: 800{more}}}}}"
    config = parse_config(f"mqtt: {{}}\nsites: {{lab: {{inverters: {inverters}}}}}")
    assert config.sites["lab"].inverters["u"].limit_per_input is split


def test_last_evenings_retained_run_is_no_reading():
    device = Device("SBFspot")
    assert device.send("sbfspot_2000000001", SBFSPOT, retained=True) == {}
    assert device.reasons.count("retained") == 5


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_a_recognized_topic_gives_a_unit_that_listens_beside_it(profile):
    for pattern in profile.topics:
        parameters = {name: "a/b" if name == "prefix" else "7" for name in placeholders(pattern)}
        topic = pattern.format(**parameters)
        assert recognize(topic) == (profile, parameters)
        rating = {"p0": 800} if profile.level == "inverter" else {}
        site = {f"{profile.level}s": {"u": {"profile": profile.name, **parameters, **rating}}}
        sources = list_sources(parse_config({"mqtt": {}, "sites": {"lab": site}}))
        assert topic in {source.spec.topic for source in sources}


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_the_manual_lists_parameters_and_channels(profile):
    row = re.search(rf"^\| `{profile.name}` \|(.*)\|$", MANUAL, re.MULTILINE)[1]
    needs, optional, channels = (set(re.findall("`(.*?)`", cell)) for cell in row.split("|"))
    asked = set(placeholders(profile.template)) - {"tracker", "input"}
    assert needs == asked - profile.template.keys()
    assert optional == {f"{name}: {profile.template[name]}" for name in asked - needs}
    assert channels == set(profile.template["channels"])
