"""Runs the diagnosis over a block: for each step, every MPP input and then its neighbours."""

from typing import Any

import numpy as np

from pvwatch.diagnosis import judging, neighbours, observing
from pvwatch.diagnosis.episode import State
from pvwatch.diagnosis.learning import tallies
from pvwatch.diagnosis.state import FIRST, FURTHER, Plant, Trace


def diagnose(plant: Plant, readings: Any, first: int, start: float, trace: Trace) -> None:
    """`first` is the number of the block's first step, and `start` its Unix time."""
    units, sensors = plant.units, plant.sensors
    for row in range(len(readings)):
        time = start + row * plant.step
        observing.imply_light(plant, readings[row])
        for vote in plant.votes:
            neighbours.expire_vote(vote, time)
        for u in range(len(plant.facts)):
            now, s = readings[row, u], plant.samples[u]
            s.time = time
            observing.observe(plant, u, now, first + row, time)
            judging.take_sample(plant, u, now, s, first + row)
            voter = not (np.isnan(s.ratio) or units.expectation[u].stand_in)
            if voter and units.episodes[u, FIRST].state != State.LOSS:
                vote = plant.votes[plant.facts[u].inverter]
                neighbours.cast_vote(vote, s, units.levels[u, FIRST])
        for sensor in range(len(sensors.findings)):
            judging.judge_sensor(plant, sensor, time)
            trace.shared[row, sensor] = sensors.findings[sensor]
        for u in range(len(plant.facts)):
            judging.judge_input(plant, u, plant.samples[u])
            tallies.tally_reading(units, u, readings[row, u], plant.facts[u].sensorless, plant.step)
            trace.expectation[row, u] = units.expectation[u]
            trace.conditions[row, u] = units.conditions[u]
            for layer in (FIRST, FURTHER):
                trace.findings[row, u, layer] = units.findings[u, layer]
