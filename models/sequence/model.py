"""The sequence's mathematics, as the shared methods see it."""

import itertools

from models.protocol import Decoder, Formulation, Model, Search, Size, Verdict
from models.sequence.evaluate import evaluate
from models.sequence.problem import SETUP, VARIATION, SequencePlan, SequenceProblem

MILP_LIMIT = 2_000
"""In distinct orders; docs/benchmarks.md has the measurement."""


class SequenceModel(Model[SequenceProblem, SequencePlan]):
    def evaluate(self, problem: SequenceProblem, plan: SequencePlan) -> Verdict:
        return evaluate(problem, plan)

    def formulate(self, problem: SequenceProblem) -> Formulation[SequencePlan]:
        from models.sequence.milp import formulate

        return formulate(problem)

    def search(
        self, problem: SequenceProblem, seed: int, published: SequencePlan | None = None
    ) -> Search[SequencePlan]:
        from models.sequence.search import SequenceSearch

        return SequenceSearch(problem, seed, published)

    def decoder(self, problem: SequenceProblem) -> Decoder[SequencePlan]:
        from models.sequence.decoder import SequenceDecoder

        return SequenceDecoder(problem)

    def size(self, problem: SequenceProblem) -> Size:
        return Size(problem.distinct_orders, MILP_LIMIT, "distinct orders")

    def compile(self) -> None:
        setups = ((0.0, 1.0), (1.0, 0.0))
        tiny = SequenceProblem("", (VARIATION, SETUP), ("A", "B"), (2, 2), (1.0, 1.0), setups=setups)
        for _ in itertools.islice(self.search(tiny, 0).steps(), 12):
            pass
