"""python -m benchmarks.cluster [TRIAL ...]: each trial, or those named."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.cluster import costs, trials
from benchmarks.cluster.rig import ISOLATED

TRIALS = {"local": trials.local, "three-nodes": trials.three_nodes, "costs": costs.measure}


def main(names):
    if unknown := set(names) - set(TRIALS):
        return f"No trial is named {min(unknown)}. There are: {', '.join(TRIALS)}."
    if os.getpid() != 1:
        return subprocess.call([*ISOLATED, sys.executable, "-m", "benchmarks.cluster", *names])
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "Ray must not reach a network"
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    for name in names or TRIALS:
        folder = Path(tempfile.mkdtemp(prefix="pvc"))  # short, since Ray puts sockets there
        os.environ.update(RAY_USAGE_STATS_ENABLED="0", RAY_TMPDIR=str(folder))
        print(f"{name}: its logs are in {folder} until it passes", flush=True)
        print(f"{name}: passed", json.dumps(TRIALS[name](folder)), flush=True)
        shutil.rmtree(folder, ignore_errors=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
