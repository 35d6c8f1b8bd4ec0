"""What a log of states shows: the evidence for its model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from optistrat.errors import quote
from optistrat.estimate.codes import Code
from optistrat.estimate.occupancy import AtOnce
from optistrat.estimate.process import DecisionEstimate, not_exponential, time_shares
from optistrat.estimate.records import FATES, RULES, Layout, Tally
from optistrat.wording import listed

_MOST_NAMED = 6
_LEAST_APART = 1e-4  # Of all time. Less does not show in a table of shares.


@dataclass(frozen=True)
class Findings:
    """What was read from a log, and what its visits show.

    `columns` has the heading taken for each role. `decisions` has an entry for each state and decision, those left
    out of the model included. `tallies` counts each rule that the layout can meet. `reason` says why that layout was
    taken, and `period` what was watched. `cut_share` is the share of time in visits that were cut off. `at_once` counts
    the objects in each state that is not ready. `codes` are listed if they are too many for a clear model.
    """

    source: str
    layout: Layout
    columns: Mapping[str, str]
    rows: int
    objects: int
    time_unit: str
    currency: str
    ready: frozenset[str]
    unwelcome: frozenset[str]
    tallies: Mapping[str, Tally] = field(repr=False)
    decisions: Sequence[DecisionEstimate] = field(repr=False)
    reason: str = ""
    sources: Sequence[str] = ()
    group: str = ""
    period: tuple[str, str] | None = None
    cut_share: float = 0.0
    at_once: Mapping[str, AtOnce] = field(default_factory=dict, repr=False)
    codes: Sequence[Code] = field(default=(), repr=False)
    warnings: Sequence[str] = field(default=(), repr=False)

    @property
    def fates(self) -> list[Tally]:
        """What became of the rows. The counts add up to `rows`."""
        return [self.tallies[key] for key in FATES if key in self.tallies]

    @property
    def rules(self) -> list[Tally]:
        """The other rules, which do not change the number of rows."""
        return [self.tallies[key] for key in RULES if key in self.tallies]

    @cached_property
    def time_shares(self) -> Mapping[str, tuple[float, float | None]]:
        """Each state's share of time in the log and in the model, with decisions mixed as in the log."""
        return time_shares(self.decisions)

    def share_apart(self, tolerance: float) -> str | None:
        """The state whose share of time the model misses most, if by more than `tolerance` of it."""
        apart = {
            state: abs(log - (model or 0))
            for state, (log, model) in self.time_shares.items()
            if abs(log - (model or 0)) > max(tolerance * min(log, 1 - log), _LEAST_APART)
        }
        return max(apart, key=lambda state: (round(apart[state], 9), state not in self.ready), default=None)

    @property
    def markov(self) -> bool | None:
        """Whether a plain Markov model would do, or None if there are too few visits to tell."""
        against = not_exponential(self.decisions)
        return None if against is None else not against

    @property
    def markov_verdict(self) -> str:
        """`markov` as a sentence."""
        against = not_exponential(self.decisions)
        if against is None:
            return "There are too few visits to tell whether a plain Markov model would do."
        if not against:
            return "A plain Markov model would do: no state's times differ clearly from exponential."
        return f"A plain Markov model would not do: the times of {titles(against)} are not exponential."

    @cached_property
    def states(self) -> Mapping[str, Sequence[DecisionEstimate]]:
        """The model's states, each with its decisions."""
        states: dict[str, list[DecisionEstimate]] = {}
        for decision in self.decisions:
            if decision.in_model:
                states.setdefault(decision.state, []).append(decision)
        return states


def titles(decisions: Sequence[DecisionEstimate]) -> str:
    """The first few titles, for a sentence."""
    return listed((quote(decision.title) for decision in decisions), _MOST_NAMED)
