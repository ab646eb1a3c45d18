"""Which movement each trial of a session has, and which are catch trials."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

_ORDER, _CATCH = 0x0BDE, 0xCA7C  # keep these numbers apart from a model's with the same seed


@dataclass(frozen=True)
class Schedule:
    """Trials are known by the run's seed and their number in the run, from 1."""

    first: int  # the number of the session's first trial
    choices: tuple[int, ...]  # places in its repertoire; none if every movement is new
    catch_share: float

    def choice(self, seed: int, number: int) -> int:
        """The session is cut into blocks, each of which has every choice once."""
        place = (number - self.first) % len(self.choices)
        block = np.random.default_rng([_ORDER, seed, number - place])
        return self.choices[block.permutation(len(self.choices))[place]]

    def is_catch(self, seed: int, number: int) -> bool:
        """The session is cut into stretches of 1 / share trials, each of which has one."""
        if not self.catch_share:
            return False
        share = Fraction(self.catch_share).limit_denominator(10**9) or Fraction(1, 10**9)
        stretch = math.floor((number - self.first) * share)
        start, stop = (self.first + math.ceil(each / share) for each in (stretch, stretch + 1))
        return bool(number == np.random.default_rng([_CATCH, seed, start]).integers(start, stop))

    def landmarks(self, seed: int, last: int) -> set[int]:
        """Up to this trial: each choice's first and last ordinary trial, and likewise catch trial.

        The search keeps to the session's two ends, so a rare catch trial's choice may have none.
        """
        count = max(1, len(self.choices))
        depth = count * (min(100, math.ceil(4 / self.catch_share)) if self.catch_share else 1)
        numbers, found = range(self.first, last + 1), set[int]()
        for end in (numbers[:depth], numbers[::-1][: depth + count]):
            kinds: dict[tuple[int, bool], int] = {}
            for number in end:
                choice = self.choice(seed, number) if self.choices else 0
                kinds.setdefault((choice, self.is_catch(seed, number)), number)
            found.update(kinds.values())
        return found
