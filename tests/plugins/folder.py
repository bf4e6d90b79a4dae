"""A user's folder: a config, plug-ins beside it, and a logger file."""

from textwrap import dedent

CONFIG = """\
sites:
  lab:
    sensors:
      roof: {channels: {poa_global: {column: G}}}
    inverters:
      inv1: {p0: 9600, channels: {p_ac: {column: Pac}}}
plugins: [plugins]
"""


def lay_out(folder, more="", **plugins):
    """`more` begins at line 8 of the config; a plug-in's text at its line 2."""
    (folder / "plugins").mkdir(exist_ok=True)
    for name, text in plugins.items():
        code = "from pvwatch import rule, verdict\n" + dedent(text).lstrip("\n")
        (folder / "plugins" / f"{name}.py").write_text(code)
    (folder / "config.yaml").write_text(CONFIG + dedent(more))
    return folder / "config.yaml"


def logger_file(folder):
    """From 10:00 to 14:00 at a PR of 0.85, but of 0.4 from 11:00 to 11:30."""
    rows = ["time,G,Ta,Pac,Riso"]
    for minute in range(240):
        light, pr = 800 + minute % 7, 0.4 if 60 <= minute < 90 else 0.85
        stamp = f"2025-06-21T{10 + minute // 60}:{minute % 60:02}:00Z"
        rows.append(f"{stamp},{light},{20 + minute / 100},{9.6 * light * pr:.1f},20000")
    (folder / "june.csv").write_text("\n".join(rows) + "\n")
    return folder / "june.csv"
