"""What a log of states shows: the evidence for its model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from optistrat.errors import quote
from optistrat.estimate.process import DecisionEstimate, not_exponential, time_shares
from optistrat.estimate.records import FATES, RULES, Layout, Tally
from optistrat.wording import listed

_MOST_NAMED = 6


@dataclass(frozen=True)
class Findings:
    """What was read from a log, and what its visits show.

    `columns` has the heading taken for each role. `decisions` has an entry for each state and decision, those left
    out of the model included. `tallies` counts each rule that the layout can meet.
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
