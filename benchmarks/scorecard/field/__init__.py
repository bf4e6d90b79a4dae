"""Scores pvwatch on real plants with neighbours and fine steps, as they are and with faults."""
