"""Pareto local search for short sequences. It reaches the plans that no weighted sum would choose."""

from models.arrays import Ints
from models.compiled import Rng, below, kernel
from models.multiobjective.archive import Archive, offer
from models.sequence.moves import Move, Style, copy_moved, propose
from models.sequence.pricing import Line, price

_LONGEST_CHAIN = 4


@kernel
def try_neighbours(
    line: Line, archive: Archive, style: Style, order: Ints, trial: Ints, rng: Rng, chains: int
) -> None:
    """Make a few moves from a plan of the archive, offering the order after each, so many times."""
    whole = Move(0, len(order), len(order), len(order))
    for _ in range(chains):
        copy_moved(whole, archive.codes[below(rng, archive.size[0])], order)
        copy_moved(whole, order, trial)
        for _ in range(1 + below(rng, _LONGEST_CHAIN)):
            copy_moved(propose(style, order, trial, rng), trial, order)
            offer(archive, price(line, order), order)
