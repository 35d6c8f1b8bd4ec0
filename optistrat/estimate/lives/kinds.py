"""What a row's kind, or a life's ending, means for the part."""

import re
from collections.abc import Callable, Mapping, Sequence
from enum import IntEnum
from fnmatch import fnmatchcase

import polars as pl

from optistrat.errors import InputError, quote, suggest
from optistrat.estimate.lives.history import MOST_PARTS, WHOLE_OBJECT, Remarks
from optistrat.estimate.lives.records import LifeLog
from optistrat.estimate.records import labels_of
from optistrat.estimate.vocabulary import NO, YES
from optistrat.options import column_option, option
from optistrat.wording import counted, listed


class Outcome(IntEnum):
    """Where several rows are about one stop, the lowest holds."""

    FAILURE = 0
    PLANNED = 1
    INSTALLED = 2
    OTHER_WORK = 3
    UNWATCHED = 4


_MOST_LISTED = 6
_NOT_PLANNED = re.compile(
    r"\b(un|non ?|not |nie|no )(plan|geplant|sched|prevent|progra|routine)|corrective|breakdown|emergency|fail"
)
_WORDS = {
    Outcome.PLANNED: r".*\b(pr[eéä]vent|plann?ed|planow|schedul|routine|periodic|proactive|predictive|ppm\b"
    r"|pm\b(?! ?\d)|geplant|vorbeug|wartung|planifi|programm?a[dt]).*|service|servicing|overhaul",
    Outcome.INSTALLED: r"new|install(ed|ation)?|commission(ed|ing)|delivered|in service date",
    Outcome.OTHER_WORK: r".*\b(inspect|wash|clean).*|check|test|mot",
    Outcome.UNWATCHED: r"retired|scrapped|sold|disposed|decommissioned|(right )?censored|suspen(ded|sion)"
    r"|end( of (observation|study|test|watching))?",
}
_SURVIVED = re.compile(
    r"|0|false|no?|nein|non|nie|in betrieb|en service|s|c|r|rc|ok|none|alive|active"
    r"|running|working|operating|operational|in (service|use|operation)"
    r"|still .*|surviv.*|susp.*|(right ?)?cens.*|(no|not|non|un) ?fail.*|did not fail|run ?out"
)
_FAILED = re.compile(r"1|true|t|y|yes|x|f|fail(ed|ure)?|dead|died|event|broken")
_OF_PLANNED = re.compile("plan|sched|prevent")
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
        return pl.repeat(int(Outcome.PLANNED if "*" in log.planned else Outcome.FAILURE), len(log.frame), eager=True)
    kinds = _as_enum(log.frame["kind"])
    counts = _counts(kinds)
    named = _named_planned(log, list(counts))
    flags = {_words(kind) for kind in counts} in ({"0", "1"}, {"true", "false"}, {"yes", "no"}, {"y", "n"})
    heading = log.columns.get("kind") or log.columns.get("state", "kind")
    answers = {} if named else _answers(heading, list(counts))
    unfailed = _unfailed(log, kinds, heading, remarks) if flags and not (named or answers) else Outcome.UNWATCHED

    def outcome(kind: str) -> Outcome:
        words = _words(kind)
        if kind in named:
            return Outcome.PLANNED
        if answers:
            return answers[kind]
        if flags:
            return Outcome.FAILURE if _FAILED.fullmatch(words) else unfailed
        found = next((each for each, pattern in _WORDS.items() if re.fullmatch(pattern, words)), Outcome.FAILURE)
        return Outcome.FAILURE if _NOT_PLANNED.search(words) or (log.planned and found == Outcome.PLANNED) else found

    outcomes = {kind: outcome(kind) for kind in counts}
    remarks.notes.append(_account(heading, outcomes, counts))
    if len(counts) > 1 and set(outcomes.values()) == {Outcome.FAILURE}:
        example = option("planned", list(counts)[1])
        remarks.doubts.append(f"every kind of row was taken as a failure; name any that are planned, as in {example}")
    return _recoded(kinds, outcomes.get).fill_null(int(outcomes.get("", Outcome.FAILURE)))


def _unfailed(log: LifeLog, kinds: pl.Series, heading: str, remarks: Remarks) -> Outcome:
    """What a row flagged as no failure is. Watching ends once, so rows that come again are renewals or readings."""
    no = next(kind for kind in _counts(kinds) if not _FAILED.fullmatch(_words(kind)))
    rows = log.frame.filter(kinds == no)
    if not rows.select(pl.col("^(object|part)$")).is_duplicated().any():
        return Outcome.UNWATCHED
    taken = f"{quote(no)} under {quote(heading)} was taken as"
    if "part" in rows.columns:
        remarks.doubts.append(
            f"{taken} a planned renewal; if such rows renew nothing, pass {option('where', f'{heading}!={no}')}"
        )
        return Outcome.PLANNED
    remarks.doubts.append(
        f"{taken} a row that renews nothing; if it is a planned renewal, pass {option('planned', no)}"
    )
    return Outcome.UNWATCHED


def _answers(heading: str, kinds: Sequence[str]) -> dict[str, Outcome]:
    """The outcomes of yes and no under a heading such as "Scheduled" or "Breakdown", and none under others."""
    asks_unplanned = bool(_NOT_PLANNED.search(_words(heading).replace("fail", "")))  # "Not failed" renews nothing.
    if not asks_unplanned and not _OF_PLANNED.search(_words(heading)):
        return {}
    if not all(_words(kind) in (*YES, *NO) for kind in kinds):
        return {}
    return {kind: Outcome.FAILURE if (_words(kind) in YES) == asks_unplanned else Outcome.PLANNED for kind in kinds}


def life_outcomes(log: LifeLog, remarks: Remarks) -> pl.Series:
    """How each life ended: in a failure, a planned renewal or the end of watching."""
    frame = log.frame
    if "event" not in frame.columns:
        if "censored" not in log.columns:
            remarks.doubts.append(
                "every life that ended was taken to end in a failure; if some did not, name the column that says so "
                f"with {column_option('event')}"
            )
        elif _words(heading := log.columns["censored"]) in ("cens", "censor"):
            remarks.doubts.append(
                f"1 under {quote(heading)} was taken as a life that survived; "
                f"if it marks a failure, as it often does in R, pass {column_option('event', heading)}"
            )
        censored = frame.get_column("censored", default=pl.repeat(False, len(frame), eager=True))
        return censored.fill_null(False).cast(pl.Int32) * int(Outcome.UNWATCHED)
    events = _as_enum(frame["event"])
    counts = _counts(events)
    named, seen = _named_planned(log, list(counts)), set(map(_words, counts))
    if unusable := [event for event in counts if re.match("(left|interval) ?cens", _words(event))]:
        raise InputError(f"{log.source}: {quote(unusable[0])} cannot be fitted; a life must fail or survive at its age")

    if is_from_r := seen == {"1", "2"} and not named:
        remarks.doubts.append(
            "1 was taken as a life that survived and 2 as a failure, as in R; "
            f"if both are causes of failure, pass {column_option('event', '')}"
        )

    def outcome(event: str) -> Outcome:
        words = _words(event)
        if is_from_r:
            return Outcome.FAILURE if words == "2" else Outcome.UNWATCHED
        guessed = not log.planned and re.fullmatch(_WORDS[Outcome.PLANNED], words) and not _NOT_PLANNED.search(words)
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
            + f", or pass {option('map', 'CODE=0')}"
            * ("part" not in frame.columns)
        )
    return _recoded(events, outcomes.get).fill_null(int(outcome("")))


def check_planned(logs: Sequence[LifeLog]) -> None:
    """Refuse a kind that was named as planned, but that no row has."""
    patterns = [pattern for log in logs for pattern in log.planned if pattern != "*"]
    columns = [log.frame[name] for log in logs for name in ("kind", "event") if patterns and name in log.frame.columns]
    kinds = sorted({str(kind) for column in columns for kind in column.drop_nulls().unique()})
    for pattern, matched in _matches(patterns, kinds).items():
        if not matched:
            remedy = suggest(pattern, kinds) if columns else f"name the column of kinds with {column_option('state')}"
            raise InputError(f"{logs[0].source}: {option('planned')}: no row is of kind {quote(pattern)}; {remedy}")


def part_codes(logs: Sequence[LifeLog]) -> tuple[list[str], list[pl.Series]]:
    """The parts' names, and for each log its rows' positions among them: null where a row names no part."""
    columns = [log.frame.get_column("part", default=None) for log in logs]
    filled = [
        pl.repeat(WHOLE_OBJECT, len(log.frame), dtype=pl.Enum([WHOLE_OBJECT]), eager=True) if column is None else column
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
    enums = [_as_enum(column) for column in columns]
    used = (text for column in enums for text in column.drop_nulls().unique().cast(pl.String).to_list())
    labels = {key: text for text in sorted(used) if (key := text.casefold()) not in blanks}
    positions = {key: position for position, key in enumerate(sorted(labels))}
    coded = [_recoded(column, lambda text: positions.get(text.casefold())) for column in enums]
    return [labels[key] for key in positions], coded


def _as_enum(cells: pl.Series) -> pl.Series:
    if isinstance(cells.dtype, pl.Enum):
        return cells
    return cells.cast(pl.String).cast(pl.Enum(cells.cast(pl.String).drop_nulls().unique()))


def _recoded(cells: pl.Series, code: Callable[[str], int | None]) -> pl.Series:
    """An `Enum` as a number for each label."""
    return pl.Series([code(label) for label in labels_of(cells)], dtype=pl.Int32).gather(cells.to_physical())


def _counts(cells: pl.Series) -> dict[str, int]:
    """The commonest first."""
    counts = cells.rename("cell").value_counts().with_columns(pl.col("cell").cast(pl.String).fill_null(""))
    return dict(counts.sort("count", "cell", descending=[True, False]).iter_rows())


def _words(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\.0+$", "", cell).casefold()))


def _named_planned(log: LifeLog, kinds: Sequence[str]) -> set[str]:
    return {kind for matched in _matches(log.planned, kinds).values() for kind in matched}


def _matches(patterns: Sequence[str], kinds: Sequence[str]) -> dict[str, list[str]]:
    """The kinds that each of the user's patterns matches. A pattern may be a list with commas."""

    def matching(pattern: str) -> list[str]:
        wanted = pattern.strip().casefold().replace("[", "[[]")
        return [kind for kind in kinds if fnmatchcase(kind.casefold(), wanted) or _words(kind) == wanted]

    single = (each for given in patterns for each in ([given] if matching(given) else given.split(",")))
    return {pattern: matching(pattern) for pattern in single if pattern.strip()}


def _account(heading: str, outcomes: Mapping[str, Outcome], counts: Mapping[str, int]) -> str:
    """Which kinds were read as what, with their counts of rows."""
    clauses = []
    for outcome, meaning in _HEADINGS.items():
        if kinds := [kind for kind, each in outcomes.items() if each == outcome]:
            names = listed((quote(kind) if kind else "a blank" for kind in kinds), _MOST_LISTED)
            clauses.append(f"{names} as {meaning} ({counted(sum(counts[kind] for kind in kinds), 'row')})")
    return f"under {quote(heading)}, read {'; '.join(clauses)}"
