"""Each inverter has one timeline of hours, whoever wrote them. Its days are their sums.

An hour notes which of its seconds it holds. Where two writers hold the same second, the later one
stands, unless it knows less; the other gives up its share of the sums.
"""
