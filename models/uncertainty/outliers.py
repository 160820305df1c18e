"""Tell a gross outlier, such as a stoppage logged as a cycle, from the honest tail of a skewed time."""

import math

import numpy as np

from models.arrays import Floats

_QUARTILE = 0.6745
"""Of the standard normal."""


def usable_range(ordered: Floats) -> tuple[int, int]:
    """The slice of these sorted, positive values that holds no gross outlier.

    Distances are ratios to the median, in steps of the spread that the quartiles show.
    """
    logs = np.log(ordered)
    count = len(logs)
    lower, median, upper = (_quantile(logs, share) for share in (0.25, 0.5, 0.75))
    step = max(upper - median, (upper - lower) / 2) / _QUARTILE
    # Where most values are equal, the clock is coarse: 2 among many 1s is no stoppage.
    stop = _tail_end(logs - median, step, math.log(1.5 if step else 3))
    stop = _before_gap(logs[:stop] - median, step)
    # A widely spread time honestly comes near 0.
    start = count - _tail_end(median - logs[::-1], step, math.log(3)) if step < 0.35 else 0
    return start, stop


def _quantile(ordered: Floats, share: float) -> float:
    place, rest = divmod(share * (len(ordered) - 1), 1)
    low, high = ordered[int(place)], ordered[min(int(place) + 1, len(ordered) - 1)]
    return float(low + rest * (high - low))


def _tail_end(distances: Floats, step: float, least: float) -> int:
    """How many of these sorted distances to keep; all up to `least`.

    An honest tail thins out: less lies beyond any point than in the step before it. The tail ends where that
    fails by more than chance. A lone value must lie further out than a crowd, most of all in a small sample,
    whose spread is poorly known.
    """
    count = len(distances)
    fence, lone = max(3 * step, least), (3.5 + 5 / math.sqrt(count)) * step
    while fence < distances[-1]:
        before, kept = np.searchsorted(distances, (fence - step, fence), "right")
        near, beyond = kept - before, count - kept
        is_crowd = beyond >= max(4, 0.02 * count)
        if not step or (beyond > near + 2 * math.sqrt(near) and (is_crowd or fence >= lone)):
            return int(kept)
        fence += step / 2
    return count


def _before_gap(distances: Floats, step: float) -> int:
    """How many to keep, where a wide tail hides stoppages that nevertheless stand apart from it.

    In an honest tail, the gap below the k-th largest value is about 0.4 / k steps.
    """
    count = len(distances)
    first = max(count - count // 5, int(np.searchsorted(distances, math.log(3))))
    if first >= count:
        return count
    gaps = np.diff(distances[first - 1 :])
    surprise = np.where(gaps > math.log(1.5), gaps * np.arange(len(gaps), 0, -1), 0)
    return first + int(surprise.argmax()) if surprise.max() > 2.5 * step else count
