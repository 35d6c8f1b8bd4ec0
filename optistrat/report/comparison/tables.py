"""A comparison's tables, as text for readers and as numbers for programs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from optistrat.report.text.tables import Cell, Table
from optistrat.study.comparison.results import EFFORTS, MEASURES, Comparison, Standing
from optistrat.study.comparison.statistics import SIGNIFICANCE, Median, magnitude
from optistrat.study.comparison.verdict import p_text, ratio_text
from optistrat.wording import given, number, percent

Record = dict[str, str | float | None]
"""A row of a CSV file, by column."""


@dataclass(frozen=True, kw_only=True)
class ComparisonTable(Table):
    """A display table that is also written to files."""

    records: Sequence[Record]
    """The same figures at full precision."""

    @property
    def stem(self) -> str:
        """The name of its files."""
        return self.title.lower().replace(" ", "-")


def comparison_tables(comparison: Comparison) -> list[ComparisonTable]:
    """The indicators, then the rank tests and the coverage if there are algorithms enough for them."""
    tables = (indicator_table(comparison), rank_test_table(comparison), coverage_table(comparison))
    return [table for table in tables if table.rows]


def indicator_table(comparison: Comparison) -> ComparisonTable:
    """Each algorithm's median on each measure, with its interval."""
    rows: list[tuple[str, ...]] = []
    records: list[Record] = []
    for measure in MEASURES:
        for standing in comparison.standings.values():
            median, count = standing.median(measure), len(standing.entrant.results)
            repeats = f"{standing.reached:,} of {count:,} reached it" if measure in EFFORTS else f"{count:,}"
            label = measure_label(comparison, measure)
            rows.append((label, standing.name, *median_cells(measure, median, count), repeats))
            about: Record = {"budget": standing.entrant.budget, "repeats": count, "reached_quality": standing.reached}
            records.append({"measure": measure, "algorithm": standing.name, **_figures(median), **about})
    caption = (
        f"Medians over the repeats, against the {reference_name(comparison)}. Hypervolume ratio and recall are best "
        "at 1; IGD+ and epsilon are best at 0, and are fractions of each objective's range. Evaluations and seconds "
        f"are counted to a hypervolume ratio of {given(comparison.quality, 9)}."
    )
    headers = ("measure", "algorithm", "median", "95% interval", "repeats")
    return ComparisonTable("Indicators", headers, "llrrr", _grouped(rows), caption, records=records)


def rank_test_table(comparison: Comparison) -> ComparisonTable:
    """Each pair of random searches on each measure."""
    rows = [
        (
            measure_label(comparison, test.measure),
            f"{test.first} vs {test.second}",
            f"{number(test.effect, 2)} {magnitude(test.effect)}",
            p_text(test.adjusted),
            test.winner or "none shown",
        )
        for test in comparison.tests
    ]
    records: list[Record] = [
        {
            "measure": test.measure,
            "first": test.first,
            "second": test.second,
            "effect": test.effect,
            "magnitude": magnitude(test.effect),
            "p_value": test.p_value,
            "p_holm": test.adjusted,
            "better": test.winner,
        }
        for test in comparison.tests
    ]
    caption = (
        f"Two-sided Mann–Whitney tests at the {percent(SIGNIFICANCE)} level, with Holm's correction over all "
        f"{len(rows):,}. The effect is Vargha and Delaney's A: the chance that a repeat of the first beats one of the "
        "second, a tie counting half."
    )
    headers = ("measure", "pair", "effect", "p (Holm)", "better")
    return ComparisonTable("Rank tests", headers, "lllrl", _grouped(rows), caption, records=records)


def coverage_table(comparison: Comparison) -> ComparisonTable:
    """How much of each algorithm's front each other algorithm equals or dominates."""
    pairs = [(one, other) for one in comparison.standings.values() for other in one.coverage]
    rows = [
        (one.name, other, *median_cells("recall", one.coverage[other], _most_repeats(one, comparison.standings[other])))
        for one, other in pairs
    ]
    records: list[Record] = [
        {"algorithm": one.name, "covers": other, **_figures(one.coverage[other])} for one, other in pairs
    ]
    caption = "The share of the second algorithm's points that the first equals or dominates, repeat against repeat."
    headers = ("algorithm", "covers", "median", "95% interval")
    return ComparisonTable("Coverage", headers, "llrr", _grouped(rows), caption, records=records)


def repeat_records(comparison: Comparison) -> list[Record]:
    """Every repeat's own scores."""
    return [
        {
            "algorithm": standing.name,
            "repeat": row + 1,
            "evaluations": result.evaluations,
            "seconds": result.seconds,
            "points": len(result.front),
            **{measure: float(scores[row]) for measure, scores in standing.scores.items()},
        }
        for standing in comparison.standings.values()
        for row, result in enumerate(standing.entrant.results)
    ]


def reference_name(comparison: Comparison) -> str:
    """What the reference front may be called."""
    return "exact front" if comparison.exact else "best front known"


def measure_label(comparison: Comparison, measure: str) -> str:
    """A measure's name, with the set quality spelt out."""
    return MEASURES[measure].label.replace("quality", given(comparison.quality, 9))


def median_cells(measure: str, median: Median, repeats: int) -> tuple[str, str]:
    """A median and its interval, of which a single repeat has none."""
    value, low, high = (_score_text(measure, score) for score in (median.value, median.low, median.high))
    return value, "" if repeats == 1 else low if low == high and math.isinf(median.low) else f"{low} to {high}"


def _score_text(measure: str, score: float) -> str:
    if math.isinf(score):
        return "never" if measure in EFFORTS else "no front"
    if measure == "evaluations_to_quality":
        return number(score, 0)
    if MEASURES[measure].higher_is_better:
        return ratio_text(score)
    return given(score, 3)


def _figures(median: Median) -> Record:
    return {"median": median.value, "low": median.low, "high": median.high, "confidence": median.confidence}


def _most_repeats(*standings: Standing) -> int:
    return max(len(standing.entrant.results) for standing in standings)


def _grouped(rows: Iterable[tuple[str, ...]]) -> tuple[tuple[Cell, ...], ...]:
    """The rows with the first cell blank wherever it repeats the one above."""
    grouped, above = [], None
    for first, *rest in rows:
        grouped.append(tuple(map(Cell, ("" if first == above else first, *rest))))
        above = first
    return tuple(grouped)
