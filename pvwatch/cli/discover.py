"""`pvwatch discover`: listens to a broker, and drafts a config."""

import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pvwatch.cli.listening import DEFAULT_DURATION, DURATION_HELP, listen_for, parse_duration
from pvwatch.errors import InputError

if TYPE_CHECKING:
    from pvwatch.config.schema import Config

PASSWORD_VARIABLE = "PVWATCH_MQTT_PASSWORD"  # an option would show in the list of processes


def _broker(text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="The broker", **settings)


def _configured(text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="Or a config's broker")


def discover(
    topic: Annotated[
        list[str] | None,
        typer.Option(help="Listen only to this filter, like 'solar/#'; repeat it for more."),
    ] = None,
    duration: Annotated[str, typer.Option(help=DURATION_HELP)] = DEFAULT_DURATION,
    host: Annotated[str | None, _broker("Its name or address.", show_default="localhost")] = None,
    port: Annotated[
        int | None, _broker("Its port.", min=1, max=65535, show_default="1883, or 8883 with TLS")
    ] = None,
    username: Annotated[
        str | None, _broker(f"The password is taken from {PASSWORD_VARIABLE}.")
    ] = None,
    tls: Annotated[bool, _broker("Use TLS.", "--tls")] = False,
    ca_file: Annotated[Path | None, _broker("Use TLS, and trust this CA.")] = None,
    cert_file: Annotated[Path | None, _broker("Use TLS, with this client certificate.")] = None,
    key_file: Annotated[Path | None, _broker("The certificate's key.")] = None,
    config_path: Annotated[
        Path | None, _configured("Its keep-alives are sent too.", "--config", "-c")
    ] = None,
    broker: Annotated[str | None, _configured("Which one, if it has several.")] = None,
) -> None:
    """Listen to a broker, and print a draft config for the devices on it."""
    from pvwatch.config.load import load_config
    from pvwatch.config.schema import DEFAULT_BROKER, Broker, Config, Tls
    from pvwatch.config.tree import list_sources
    from pvwatch.discover.census import Census
    from pvwatch.discover.devices import Devices
    from pvwatch.discover.draft import draft
    from pvwatch.discover.listen import Tap
    from pvwatch.ingest.live.sessions import keep_alives

    seconds, filters = parse_duration(duration), _filters(topic or ["#"])
    files = {"ca_file": ca_file, "cert_file": cert_file, "key_file": key_file}
    options = {"host": host, "port": port, "username": username, "tls": tls or None} | files
    given = [key for key, value in options.items() if value is not None]
    if config_path:
        if given:
            option = given[0].replace("_", "-")
            raise InputError(f"-c names the broker already. Leave out -c or --{option}.")
        config = load_config(config_path)
        name = _chosen(config, broker)
    else:
        if broker:
            raise InputError("--broker names a broker of a config. Add -c, or use --host.")
        if key_file and not cert_file:
            raise InputError("--key-file needs --cert-file.")
        if host is not None and (not host.strip() or "/" in host or host.count(":") == 1):
            raise InputError("--host takes only a name or address. Use --port and --tls beside it.")
        settings = Broker(
            host=host or "localhost",
            port=port,
            username=username,
            password=os.environ.get(PASSWORD_VARIABLE) if username else None,
            tls=Tls(**files) if tls or any(files.values()) else None,
        )
        config, name = Config(mqtt=settings, sites={}), DEFAULT_BROKER

    census, devices = Census(), Devices()

    def receive(topic: str, payload: bytes, retained: bool) -> None:
        if topic not in census.topics.entries:
            devices.note(topic)
        census.receive(topic, payload, retained, time.time())

    settings = config.all_brokers[name]
    reword = str if config_path else _in_options
    asks = keep_alives(name, list_sources(config))
    tap = Tap(name, settings, filters, receive, asks, reword=reword)
    listened = listen_for(seconds, [tap])
    print(draft(settings, census, devices, listened), end="")


def _in_options(fix: str) -> str:
    fix = fix.replace("username and password", f"--username and {PASSWORD_VARIABLE}")
    return fix.replace("tls.ca_file", "--ca-file").replace("host and port", "--host and --port")


def _filters(topics: list[str]) -> list[str]:
    from pvwatch.config.load import parse_config
    from pvwatch.config.problems import ConfigError
    from pvwatch.discover.words import flow, visible
    from pvwatch.ingest.live.payloads.topics import Filters

    for topic in topics:
        sensors = {"sensors": {"s": {"channels": {"ghi": {"topic": topic}}}}}
        try:
            parse_config(flow({"mqtt": {}, "sites": {"site": sensors}}))
        except ConfigError as error:
            raise InputError(visible(f"--topic: {error.problems[0].message}")) from None
    tree = Filters(topics)  # a broker may send a message once for each filter that matches
    return [topic for topic in dict.fromkeys(topics) if tree.matching(topic) == [topic]]


def _chosen(config: "Config", name: str | None) -> str:
    names = list(config.all_brokers)
    if not names:
        raise InputError("The config has no broker. Add one, or use --host instead of -c.")
    if name is None and len(names) == 1:
        return names[0]
    if name is None or name not in names:
        raise InputError(f"Choose one of the config's brokers with --broker: {', '.join(names)}.")
    return name
