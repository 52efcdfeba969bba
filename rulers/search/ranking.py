"""Deciding which of many short attempts deserve a longer run."""

from bisect import bisect_left, insort
from collections import defaultdict


class Ranking:
    """The scores seen so far, by kind of attempt. Lower is better."""

    def __init__(self) -> None:
        self._scores: dict[tuple[object, ...], list[float]] = defaultdict(list)

    def promising(self, score: float, share: float, stage: int, *kind: object) -> bool:
        """Record a score, and say whether it is in the best `share` of its stage and kind.

        Later stages cost more, so they wait until there are rivals to compare with.
        """
        scores = self._scores[stage, *kind]
        insort(scores, score)
        return len(scores) > min(stage, 2) and bisect_left(scores, score) <= share * (
            len(scores) - 1
        )
