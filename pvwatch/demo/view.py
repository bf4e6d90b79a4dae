"""What the demo prints: a table that updates in place on a terminal, plain rows in a pipe."""

import math
from datetime import datetime
from typing import Self

from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from pvwatch.config.addresses import qualifiers, subject
from pvwatch.daemon.service import Daemon
from pvwatch.engine.results import Transition
from pvwatch.export.status import Status

COLUMNS = ("yr", "yt", "ya", "yf", "lct", "lcm", "ls", "pr")
HEADER = f"{'time':8}  {'unit':5}{''.join(f'{name:>6}' for name in COLUMNS)}  state"
PIPE_PERIOD = 3  # s between rows in a pipe: enough to follow a trip of 10 s
INTRO = """\
pvwatch demo: a simulated plant, over real MQTT. Ctrl-C stops it.

  pages    {url}/
  broker   mqtt://{broker}
  metrics  {url}/metrics

What happens to inv2 after 20 healthy seconds, and then every six minutes:
   3 s  its tracker sticks above the maximum power point
  33 s  it trips, and comes back 10 s later
  60 s  its string s2 fails for 40 s
It has three simulated weeks of history. Alerts fire as by default,
but resolve 5 s after the repair is proven.

Values are relative to the nameplate, and are means of the last 10 s:
  yr irradiance    yt yr at module temperature    ya DC power    yf AC power
  lct, lcm, ls: thermal, other and conversion losses    pr = yf / yr
"""


class DemoView:
    def __init__(self, broker: str) -> None:
        self._broker = broker
        self._console = Console(highlight=False, markup=False)
        in_place = self._console.is_terminal and not self._console.is_dumb_terminal
        self._live = Live(console=self._console, auto_refresh=False) if in_place else None
        self._introduced = False
        self._next_rows = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()

    def show(self, daemon: Daemon, transitions: list[Transition]) -> None:
        if not self._introduced:
            self._introduced = True
            self._console.print(INTRO.format(broker=self._broker, url=daemon.url), soft_wrap=True)
            if self._live:
                self._live.start()
            else:
                self._console.print(HEADER, soft_wrap=True)
        for transition in transitions:
            self._console.print(_event(transition), soft_wrap=self._live is None)
        evaluated = daemon.status.snapshot.evaluated
        if evaluated is None:
            return
        rows = _rows(daemon.status, evaluated)
        if self._live:
            self._live.update(Group(Text(HEADER, style="bold"), *rows), refresh=True)
        elif evaluated >= self._next_rows:
            self._next_rows = evaluated + PIPE_PERIOD
            self._console.print(*rows, sep="\n", soft_wrap=True)


def _clock(time: int) -> str:
    return datetime.fromtimestamp(time).strftime("%H:%M:%S")


def _rows(status: Status, evaluated: int) -> list[Text]:
    rows = []
    for index, labels in enumerate(status.layout.inverters):
        values = [status.snapshot.ratios[name][index] for name in COLUMNS]
        cells = "".join(f"{'-':>6}" if math.isnan(v) else f"{v:z6.2f}" for v in values)
        firing = [a.name for a in status.snapshot.open_alerts if labels.items() <= a.labels.items()]
        state = (", ".join(firing), "bold red") if firing else ("ok", "green")
        if not firing and all(math.isnan(value) for value in values):
            state = ("no data", "dim")
        rows.append(Text.assemble(f"{_clock(evaluated)}  {labels['inverter']:5}{cells}  ", state))
    return rows


def _event(transition: Transition) -> Text:
    alert = transition.alert
    what = f"{alert.name}{qualifiers(alert.labels)} on {subject(alert.labels)}"
    if alert.resolved is None:
        head, detail = (f"FIRING    {what}", "bold red"), alert.summary
    else:
        head, detail = (f"RESOLVED  {what}", "bold green"), f"since {_clock(alert.since)}"
        if alert.lost_energy_wh:
            detail = f"{alert.lost_energy_wh:.0f} Wh lost {detail}"
    return Text.assemble(f"{_clock(alert.resolved or alert.fired)}  ", head, f"\n{'':20}{detail}\n")
