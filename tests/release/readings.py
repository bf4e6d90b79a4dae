"""What a store says of the past, in a form that is short enough to commit."""

import json
from collections import defaultdict
from hashlib import sha256

import numpy as np

OF_ALERTS = ("id", "severity", "since", "resolved", "lost_energy_wh", "summary", "superseded_by")


def digest(values):
    return sha256(json.dumps(values).encode()).hexdigest()[:12]


def history(store):
    """A digest for each name of an alert or a quantity, so that a further one changes none."""
    days = store.days()
    found = {
        f"days {name}": digest([(d.site, d.inverter, d.date, d.sums.get(name)) for d in days])
        for name in sorted({name for day in days for name in day.sums})
    }
    units = sorted({f"{day.site}/{day.inverter}" for day in days})
    for period in (60, 3600):
        series = [store.series(period, unit, 0, 2**32) for unit in units]
        for name in series[0].columns:
            values = [(one.starts.tolist(), np.float32(one[name]).tolist()) for one in series]
            found[f"series {period} {name}"] = digest(values)
    told = defaultdict(list)
    for alert in store.alerts():
        told[f"alerts {alert.name}"].append([getattr(alert, field) for field in OF_ALERTS])
        if evidence := store.evidence(alert.id):
            steps = evidence.start, evidence.step, evidence.names, evidence.values.tolist()
            told[f"evidence {alert.name}"].append(steps)
    return found | {key: digest(values) for key, values in told.items()}
