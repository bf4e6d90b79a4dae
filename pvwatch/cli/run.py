"""pvwatch run"""

from pvwatch.cli.options import DEFAULT_CONFIG, ConfigPath


def run(config_path: ConfigPath = DEFAULT_CONFIG) -> None:
    """Watch the plant: read MQTT, raise alerts and serve metrics until stopped. SIGHUP reloads."""
    from pvwatch.daemon.signals import Hangup, exit_on_signal, run_until_signal

    hangup = Hangup()
    exit_on_signal()  # the imports below take a moment

    from pvwatch.cli.setup import load
    from pvwatch.daemon import logs
    from pvwatch.daemon.notify import Notifier
    from pvwatch.daemon.reload import Reloader
    from pvwatch.daemon.service import Daemon
    from pvwatch.daemon.sessions import require_live_input
    from pvwatch.store import Store

    logs.configure()
    config, rules = load(config_path)
    require_live_input(config)
    with Store(config.state_dir) as store:
        daemon = Daemon(config, rules, store, [Notifier()])
        reloader = Reloader(lambda: load(config_path), hangup)
        run_until_signal(lambda stop: daemon.run(stop, reloader))
