"""What a row's kind, or a life's ending, means for the part."""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from fnmatch import fnmatchcase

import polars as pl

from optistrat.errors import InputError, quote, suggest
from optistrat.estimate.lives.history import MOST_PARTS, WHOLE_OBJECT, Remarks
from optistrat.estimate.lives.records import LifeLog
from optistrat.options import option
from optistrat.wording import counted, listed


class Outcome(IntEnum):
    """Where several rows are about one stop, the lowest holds."""

    FAILURE = 0
    PLANNED = 1
    INSTALLED = 2
    OTHER_WORK = 3
    UNWATCHED = 4


_MOST_LISTED = 6
_NOT_PLANNED = re.compile(r"\b(un|non ?|not |nie)(plan|sched|prevent|routine)|corrective|breakdown|emergency|fail")
_WORDS = {
    Outcome.PLANNED: r".*\b(prevent|plann?ed|planow|schedul|routine|periodic|proactive|predictive|ppm\b|pm\b(?! ?\d)).*"
    r"|service|servicing|overhaul",
    Outcome.INSTALLED: r"new|install(ed|ation)?|commission(ed|ing)|delivered|in service date",
    Outcome.OTHER_WORK: r".*\b(inspect|wash|clean).*|check|test|mot",
    Outcome.UNWATCHED: r"retired|scrapped|sold|disposed|decommissioned|(right )?censored|suspen(ded|sion)"
    r"|end( of (observation|study|test|watching))?",
}
_SURVIVED = re.compile(
    r"|0|false|no?|s|c|r|rc|ok|none|alive|active|running|working|operating|operational|in (service|use|operation)"
    r"|still .*|surviv.*|susp.*|(right ?)?cens.*|(no|not|non|un) ?fail.*|did not fail|run ?out"
)
_FAILED = re.compile(r"1|true|t|y|yes|f|fail(ed|ure)?|dead|died|event|broken")
_NO_PART = ("", "-", "none", "no failure")
_HEADINGS = {
    Outcome.FAILURE: "failures",
    Outcome.PLANNED: "planned renewals",
    Outcome.INSTALLED: "new parts",
    Outcome.OTHER_WORK: "work that renews nothing",
    Outcome.UNWATCHED: "the end of watching",
}


def event_outcomes(log: LifeLog, remarks: Remarks) -> pl.Series:
    """Each row's outcome. A kind is a failure unless the user or its own words say otherwise."""
    if "kind" not in log.frame.columns:
        if set(log.planned) - {"*"}:
            state = option('columns["state"]')
            raise InputError(f"{log.source}: {option('planned')} names kinds of row; pass their column as {state}")
        return pl.repeat(int(Outcome.PLANNED if log.planned else Outcome.FAILURE), len(log.frame), eager=True)
    kinds = log.frame["kind"].fill_null("")
    counts = _counts(kinds)
    named = _named_planned(log, list(counts))
    flags = {_words(kind) for kind in counts} in ({"0", "1"}, {"true", "false"})

    def outcome(kind: str) -> Outcome:
        words = _words(kind)
        if kind in named:
            return Outcome.PLANNED
        if flags:
            return Outcome.FAILURE if _FAILED.fullmatch(words) else Outcome.UNWATCHED
        found = next((each for each, pattern in _WORDS.items() if re.fullmatch(pattern, words)), Outcome.FAILURE)
        return Outcome.FAILURE if _NOT_PLANNED.search(words) or (named and found == Outcome.PLANNED) else found

    outcomes = {kind: outcome(kind) for kind in counts}
    remarks.notes.append(_account(log.columns.get("kind") or log.columns.get("state", "kind"), outcomes, counts))
    if len(counts) > 1 and set(outcomes.values()) == {Outcome.FAILURE}:
        example = option("planned", list(counts)[1])
        remarks.doubts.append(f"every kind of row was taken as a failure; name any that are planned, as in {example}")
    return kinds.replace_strict({kind: int(each) for kind, each in outcomes.items()}, return_dtype=pl.Int32)


def life_outcomes(log: LifeLog, remarks: Remarks) -> pl.Series:
    """How each life ended: in a failure, a planned renewal or the end of watching."""
    frame = log.frame
    if "event" not in frame.columns:
        if "censored" in frame.columns:
            return frame["censored"].fill_null(False).cast(pl.Int32) * int(Outcome.UNWATCHED)
        event = option('columns["event"]')
        remarks.doubts.append(
            f"every life was taken to end in a failure; if some survived, name the column that says so: {event}"
        )
        return pl.repeat(int(Outcome.FAILURE), len(frame), eager=True)
    events = frame["event"].cast(pl.String).fill_null("")
    counts = _counts(events)
    named, seen = _named_planned(log, list(counts)), set(map(_words, counts))
    if unusable := [event for event in counts if re.match("(left|interval) ?cens", _words(event))]:
        raise InputError(f"{log.source}: {quote(unusable[0])} cannot be fitted; a life must fail or survive at its age")

    def outcome(event: str) -> Outcome:
        words = _words(event)
        guessed = not named and re.fullmatch(_WORDS[Outcome.PLANNED], words) and not _NOT_PLANNED.search(words)
        if event in named or guessed:
            return Outcome.PLANNED
        survived = _SURVIVED.fullmatch(words) or re.fullmatch(_WORDS[Outcome.UNWATCHED], words)
        return Outcome.UNWATCHED if survived or (words == "f" and "t" in seen) else Outcome.FAILURE

    outcomes = {event: outcome(event) for event in counts}
    remarks.notes.append(_account(log.columns.get("event", "event"), outcomes, counts))
    if len(counts) > 1 and set(outcomes.values()) == {Outcome.FAILURE}:
        remarks.doubts.append(
            f"each of {listed(map(quote, counts), _MOST_LISTED)} was taken as a cause of failure; "
            "for a life that survived, write 0 or leave the cell blank"
        )
    return events.replace_strict({event: int(each) for event, each in outcomes.items()}, return_dtype=pl.Int32)


def part_codes(logs: Sequence[LifeLog]) -> tuple[list[str], list[pl.Series]]:
    """The parts' names, and for each log its rows' positions among them: null where a row names no part."""
    columns = [log.frame.get_column("part", default=None) for log in logs]
    filled = [
        pl.repeat(WHOLE_OBJECT, len(log.frame), eager=True) if column is None else column
        for log, column in zip(logs, columns, strict=True)
    ]
    names, codes = shared_codes(filled, _NO_PART)
    if len(names) > MOST_PARTS:
        raise InputError(
            f"{logs[0].source}: there are {len(names):,} parts, and the limit is {MOST_PARTS}; "
            f"gather them into a few, as in {option('map', '*BRAKE*=brakes')}"
        )
    return names, codes


def shared_codes(columns: Sequence[pl.Series], blanks: Sequence[str] = ()) -> tuple[list[str], list[pl.Series]]:
    """The labels of several files' columns, whatever their letter case, and each column as positions among them."""
    texts = [column.cast(pl.String) for column in columns]
    spellings = sorted({text for column in texts for text in column.drop_nulls().unique()})
    labels = {text.casefold(): text for text in spellings if text.casefold() not in blanks}
    positions = {key: position for position, key in enumerate(sorted(labels))}
    codes = {text: positions.get(text.casefold()) for text in spellings}
    coded = [column.replace_strict(codes, default=None, return_dtype=pl.Int32) for column in texts]
    return [labels[key] for key in positions], coded


def _counts(cells: pl.Series) -> dict[str, int]:
    """The commonest first."""
    counts = cells.rename("cell").value_counts().sort("count", "cell", descending=[True, False])
    return dict(counts.iter_rows())


def _words(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\.0+$", "", cell).casefold()))


def _named_planned(log: LifeLog, kinds: Sequence[str]) -> set[str]:
    """The kinds that the user's patterns match. A pattern may be a list with commas."""

    def matching(pattern: str) -> set[str]:
        wanted = pattern.strip().casefold().replace("[", "[[]")
        return {kind for kind in kinds if fnmatchcase(kind.casefold(), wanted) or _words(kind) == wanted}

    named: set[str] = set()
    for given in log.planned:
        for pattern in [given] if matching(given) else filter(str.strip, given.split(",")):
            if not (found := matching(pattern)):
                remedy = suggest(pattern, filter(None, kinds))
                raise InputError(f"{log.source}: {option('planned')}: no row is of kind {quote(pattern)}; {remedy}")
            named |= found
    return named


def _account(heading: str, outcomes: Mapping[str, Outcome], counts: Mapping[str, int]) -> str:
    """Which kinds were read as what, with their counts of rows."""
    clauses = []
    for outcome, meaning in _HEADINGS.items():
        if kinds := [kind for kind, each in outcomes.items() if each == outcome]:
            names = listed((quote(kind) if kind else "a blank" for kind in kinds), _MOST_LISTED)
            clauses.append(f"{names} as {meaning} ({counted(sum(counts[kind] for kind in kinds), 'row')})")
    return f"under {quote(heading)}, read {'; '.join(clauses)}"
