"""What each MPP input should give, whether it does, and why not.

    reading ─ sky ─ expectation ─ conditions ─ episode ─ naming

`steps.py` runs that chain for each step, and `nightly.py` learns from each day. All but `models.py`
is plain scalar code over named records, which Numba compiles. Light is in suns (yr), power is a
share of P0 (ya), time is in seconds, and a ratio is measured power over the baseline. `u` is an MPP
input's number, `ex` its `Expectation`, `c` its `Conditions`, `e` an `Episode` and `s` a `Sample`.

NaN is unknown. A comparison with it is false, so `not a < b` means "at least b, or unknown". `min`
and `max` return their first argument if either is NaN.
"""
