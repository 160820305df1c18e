"""One run of simulated annealing on a weighted sum of the objectives."""

from collections.abc import Iterator

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import new_rng
from models.sequence.conveyor import Conveyor
from models.sequence.moves import Style, style_for
from models.sequence.pricing import Line
from models.sequence.problem import OBJECTIVES
from models.sequence.walk import Walk, Weights, settle, wander

_TICKS = 2**16
"""In the longest wait."""
_LANES = 8
"""Stations are padded to a multiple of this, to fill vector registers."""
_SAMPLE = 256
_STAGES = 8
_LONGEST_STAGE = 10_000_000
_COOLING = 6
CALL = 8_000
"""The work of calling a kernel."""


class Annealer:
    """Holds one order, and changes it in place."""

    def __init__(self, line: Line, length: int, seed: int) -> None:
        self.line = line
        stations = line.stations
        longest_wait = -min(stations.overrun.min(initial=0), stations.room.min(initial=0))
        self._tick = float(longest_wait or 1) / _TICKS
        overrun, room = (
            _padded(np.round(times / self._tick)).astype(np.float32)
            for times in (stations.overrun, stations.room)
        )
        lag = np.zeros((length + 1, len(room)), np.float32)
        self.walk = Walk(
            order=np.zeros(length, np.int32),
            trial=np.zeros(length, np.int32),
            conveyor=Conveyor(overrun, room, lag, np.zeros_like(room), np.zeros_like(room)),
            unit_at=np.zeros(length, np.int32),
            next_unit=np.zeros(len(line.setups), np.int32),
            excess=np.zeros((len(line.rules.run), length), np.int64),
            so_far=np.zeros(2 + len(line.rules.run)),
            hope=np.zeros(2 + len(line.rules.run)),
            recent=np.zeros(_SAMPLE),
            rng=new_rng(seed),
        )
        self._costs = _padded(stations.utility_cost), _padded(stations.idle_cost)
        self._move_work = 200 + 10 * len(room) + 40 * len(line.rules.run)

    @property
    def order(self) -> Ints:
        return self.walk.order

    def start_at(self, order: Ints) -> None:
        self.walk.order[:] = order
        settle(self.line, self.walk)

    def anneal(
        self, weights: Floats, heat: float, sweeps: float, gauge: Floats | None = None
    ) -> Iterator[int]:
        """Cool to nothing in about so many moves for each unit, yielding the work of each stage.

        The first temperature is `heat` times a gentle uphill move, as `gauge` or else the weights price it.
        """
        rise, spent = self._gentle_rise(weights if gauge is None else gauge)
        work = int(sweeps * (len(self.order) - self.line.launched) * self._move_work)
        stages, steering = max(_STAGES, work // _LONGEST_STAGE), self.steering(weights)
        self.walk.so_far[:], self.walk.hope[:] = 0, 10 * rise
        for stage in range(stages):
            temperature = heat * rise * _COOLING ** (-stage / (stages - 2)) if stage < stages - 1 else 0.0
            yield spent + CALL + wander(self.line, self.walk, *steering, temperature, 1 + work // stages)[0]
            spent = 0

    def steering(self, weights: Floats) -> tuple[Weights, Style]:
        """Turn one weight for each of the problem's objectives into what the kernel reads."""
        every = np.zeros(len(OBJECTIVES))
        every[self.line.asked] = weights
        utility, idle, variation, setup, violations, changes = every.tolist()
        last_wait = self._tick * utility * self._costs[0]
        wait = last_wait + self._tick * idle * self._costs[1]
        used = slice(None if utility or idle else 0)
        last_wait = wait if self.line.cyclic else last_wait
        return (
            Weights(wait[used], last_wait[used], variation, setup, violations, changes),
            style_for(self.line.launched, len(self.order), variation > 0, setup > 0),
        )

    def _gentle_rise(self, weights: Floats) -> tuple[float, int]:
        """Try some moves and take them back. Return one of the smallest rises, and the work."""
        walk, order = self.walk, self.order.copy()
        walk.recent[:], walk.hope[:] = 0, np.inf
        work, _ = wander(self.line, walk, *self.steering(weights), 0.0, _SAMPLE * self._move_work)
        self.start_at(order)
        rises = np.sort(walk.recent[walk.recent > 1e-9 * walk.recent.max()])
        return float(rises[len(rises) // 25]) if len(rises) else 0.0, work + 10 * CALL + 50 * len(order)


def _padded(by_station: Floats) -> Floats:
    extra = np.zeros((*by_station.shape[:-1], -by_station.shape[-1] % _LANES))
    return np.concatenate([by_station, extra], axis=-1)
