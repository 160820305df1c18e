"""Pareto local search for short sequences. It reaches the plans that no weighted sum would choose."""

from models.arrays import Floats, Ints
from models.compiled import Rng, below, uniform
from models.multiobjective.archive import Archive, is_new
from models.sequence.compiled import kernel_in_place
from models.sequence.moves import Move, Style, copy_moved, propose
from models.sequence.pricing import Line, price_into

_RESTART = 0.4


@kernel_in_place
def find_new_neighbour(
    line: Line, archive: Archive, style: Style, order: Ints, trial: Ints, vector: Floats, rng: Rng, most: int
) -> int:
    """Make short chains of moves from the archive's plans, until one is new to it. Return the moves made."""
    whole = Move(0, len(order), len(order), len(order))
    for move in range(most):
        if move == 0 or uniform(rng) < _RESTART:
            copy_moved(whole, archive.codes[below(rng, archive.size[0])], order)
            copy_moved(whole, order, trial)
        copy_moved(propose(style, order, trial, rng), trial, order)
        price_into(line, order, vector)
        if is_new(archive, vector):
            return move + 1
    return most
