"""Measured I-V curves: `pvwatch iv`.

The reader turns files into `curves.Curve`s, with columns and preamble to tell what is where.
Screening finds each curve's key points, or the reason to leave it out. Fitting (one diode) and
blaesser (translation to STC) work on the rest, for fit_report and stc_report.
"""
