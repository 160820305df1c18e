"""Short sequences are cheap to price in full, which reaches the plans that no weighted sum would choose."""

from models.arrays import Floats, Ints
from models.compiled import Rng, below, kernel_part, lean_kernel, uniform
from models.multiobjective.archive import Archive, is_new
from models.sequence.moves import Move, Style, copy_moved, propose
from models.sequence.pricing import Line, price_into

_RESTART = 0.4


@lean_kernel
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


@lean_kernel
def find_new_successor(line: Line, archive: Archive, order: Ints, vector: Floats, most: int) -> int:
    """Go on in dictionary order until a plan is new to the archive. Return the orders tried: 0 at the end."""
    tried = 0
    while tried < most and _advance(order[line.launched :]):
        tried += 1
        price_into(line, order, vector)
        if is_new(archive, vector):
            break
    return tried


@kernel_part
def _advance(order: Ints) -> bool:
    """Turn an order into the next in dictionary order, unless it is the last."""
    pivot = len(order) - 2
    while pivot >= 0 and order[pivot] >= order[pivot + 1]:
        pivot -= 1
    if pivot < 0:
        return False
    larger = len(order) - 1
    while order[larger] <= order[pivot]:
        larger -= 1
    order[pivot], order[larger] = order[larger], order[pivot]
    for step in range(1, (len(order) - pivot + 1) // 2):
        order[pivot + step], order[-step] = order[-step], order[pivot + step]
    return True
