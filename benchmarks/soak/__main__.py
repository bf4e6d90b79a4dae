"""python -m benchmarks.soak [TRIAL ...]: the long form of each trial, or of those named."""

import json
import shutil
import sys
import tempfile
import time
import traceback
from pathlib import Path

from benchmarks.soak import broker, clock, disk, overload, restarts, year

TRIALS = {
    "kills": restarts.kills,
    "restarts": restarts.clean_restarts,
    "reloads": restarts.reloads,
    "broker": broker.outages,
    "disk-full": disk.full,
    "disk-refusing": disk.refusing,
    "clock": clock.steps,
    "summer-time": clock.summer_time,
    "flood": overload.flood,
    "clients": overload.clients,
    "seconds": year.seconds,
    "weeks": year.weeks,
    "year": year.year,
}


def main(names):
    if unknown := set(names) - set(TRIALS):
        return f"No trial is named {min(unknown)}. There are: {', '.join(TRIALS)}."
    failed = []
    for name in names or TRIALS:
        folder, began = Path(tempfile.mkdtemp(prefix=f"pvwatch-soak-{name}-")), time.monotonic()
        try:
            figures = TRIALS[name](folder)
        except Exception:
            traceback.print_exc()
            print(f"{name}: FAILED; its logs are in {folder}", flush=True)
            failed.append(name)
        else:
            print(f"{name}: passed in {time.monotonic() - began:.0f} s", json.dumps(figures))
            sys.stdout.flush()
            shutil.rmtree(folder)
    return f"Failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
