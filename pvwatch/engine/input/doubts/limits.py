"""What light and power can do beside each other. Light is yr, and power a share of P0."""

CLOUD_PASSAGE = 40.0  # s within which sensor and array have seen the same cloud
MOVED = 0.25  # a relative change of light or power that no working channel sleeps through
RUNNING = 0.05  # of P0; less may be a stopped inverter's meter offset
BRIGHT = 0.2  # yr, from which a ratio to the light means something
USUAL_PR = 0.85  # of a sound plant that nothing is known about
GROSS_GAIN = 1.5  # of the light's share; neither frost nor a rear side adds half to a nameplate
LOW_SUN = 0.1  # of P0; a low sun gives this much to an array that it reaches before the sensor
PERSISTENT = 600.0  # s; clouds do not keep to the sensor, or to one array, for so long
READINGS = 3  # the fewest that make a pattern, however slow the data


def at_least(seconds: float, interval: float) -> float:
    """That time, or the time of enough readings if they come so slowly."""
    return max(seconds, READINGS * interval)


def tally(seconds: float, change: float, limit: float) -> float:
    """Seconds of evidence for a doubt, less those against it, between 0 and the limit."""
    return min(max(seconds + change, 0.0), limit)
