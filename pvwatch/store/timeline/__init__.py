"""Each inverter has one timeline of hours, whoever wrote them. Its days are their sums.

An hour records which of its seconds have data. Where two writers cover the same second, the later
one wins, unless it lacks AC power or irradiance that is stored. The other's share is taken out of
the sums.
"""
