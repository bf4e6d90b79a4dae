"""Measured I-V curves: `pvwatch iv`.

`reader` turns files into curves, with `columns` and `preamble` to tell what is where. `screening`
finds each curve's key points, or the reason to leave it out. `fitting` (one diode) and `blaesser`
(translation to STC) work on the sound curves, for `fit_report` and `stc_report`.
"""
