"""A comparison in words: the verdict, and the notes that qualify the figures."""

from collections.abc import Iterator, Sequence

from optistrat.study.comparison.indicators import MOST_DISTANCES, Reference
from optistrat.study.comparison.results import EFFORTS, MEASURES, RankTest, Standing
from optistrat.study.comparison.statistics import SIGNIFICANCE, least_p_value, magnitude
from optistrat.wording import counted, given, listed, round_to_digits, significant

_MAIN = "hypervolume_ratio"
_SAVINGS = {"evaluations_to_quality": "fewer evaluations", "seconds_to_quality": "less time"}


def verdict(standings: Sequence[Standing], tests: Sequence[RankTest], quality: float) -> str:
    """One sentence: who finds the better fronts, by hypervolume, and who wins on the other measures."""
    searches = [standing for standing in standings if standing.entrant.random]
    if not any(len(result.front) for standing in standings for result in standing.entrant.results):
        return "No algorithm found a strategy to report, so there is nothing to compare."
    if len(searches) < 2:
        ratios = listed([f"{ratio_text(one.median(_MAIN).value)} for {one.name}" for one in standings])
        return f"A rank test needs two random searches, so none was made; the median hypervolume ratio is {ratios}."
    budgets = sorted({search.entrant.budget or 0 for search in searches})
    opening = "With equal budgets"
    if len(budgets) > 1:
        opening = f"With unequal budgets ({listed([f'{budget:,}' for budget in budgets])} evaluations)"
    fewer, more = sorted(len(search.entrant.results) for search in searches)[-2:]
    if not any(test.winner for test in tests) and least_p_value(fewer, more) * len(tests) > SIGNIFICANCE:
        names = listed([search.name for search in searches])
        return f"{opening}, no difference between {names} could show: there are too few repeats for a rank test."
    return f"{opening}, {'; '.join([_on_fronts(searches, tests), *_on_the_rest(searches, tests, quality)])}."


def notes(standings: Sequence[Standing], reference: Reference, exact: bool, quality: float) -> Iterator[str]:
    """What the reference is, and anything that makes a figure less than it seems."""
    if not len(reference.points):
        yield "No strategy meets the constraints." if exact else "No algorithm returned a front."
        return
    size = counted(len(reference.points), "point")
    if exact:
        yield f"The reference is the exact front, of {size}."
    else:
        yield f"The reference is the best front known, of {size}; it is not proven, so the scores may flatter."
    if len(reference.points) > MOST_DISTANCES:
        yield f"IGD+ is taken over an even sample of {MOST_DISTANCES:,} of its points."
    searches = [standing.entrant for standing in standings if standing.entrant.random]
    if len({search.budget for search in searches}) > 1:
        budgets = listed([f"{search.budget:,} for {search.name}" for search in searches])
        yield f"The budgets of evaluations differ, which favours the larger: {budgets}."
    if few := [search.name for search in searches if len(search.results) < 6]:
        yield f"Fewer than 6 repeats give no 95% interval, so the whole range is shown for {listed(few)}."
    for standing in standings:
        yield from _notes_on(standing, quality)


def ratio_text(ratio: float) -> str:
    """A share to four places, or as many more as keep it from reading as 1."""
    return _told_apart([ratio])[0]


def p_text(p_value: float) -> str:
    """A p-value to two figures, or more where two would hide which side of the significance level it is on."""
    return significant(p_value, 4 if round_to_digits(p_value, 2) == SIGNIFICANCE else 2)


def _told_apart(ratios: Sequence[float]) -> list[str]:
    """Shares to the fewest places, from four, at which they differ from each other and from 1 if they do at all."""
    distinct = {1.0, *ratios}
    places = next((n for n in range(4, 12) if len({round(ratio, n) for ratio in distinct}) == len(distinct)), 12)
    return [f"{ratio:.{places}f}" for ratio in ratios]


def _notes_on(standing: Standing, quality: float) -> Iterator[str]:
    entrant = standing.entrant
    count = len(entrant.results)
    empty = [result for result in entrant.results if not len(result.front)]
    if entrant.random and entrant.copies:
        yield f"Left out of {entrant.name}: {counted(entrant.copies, 'repeat')} that an earlier folder also holds."
    if empty and not entrant.random and empty[0].stopped != "complete":
        yield f"No front came from {entrant.name} ({empty[0].stopped}), so it gets the worst scores."
    elif empty and entrant.random:
        yield f"In {len(empty):,} of {counted(count, 'repeat')} {entrant.name} found nothing, which scores worst."
    if entrant.random and standing.reached < count and len(empty) < count:
        yield (
            f"In {count - standing.reached:,} of {counted(count, 'repeat')} {entrant.name} never reached "
            f"a hypervolume ratio of {given(quality, 9)}; those count as the slowest."
        )


def _on_fronts(searches: Sequence[Standing], tests: Sequence[RankTest]) -> str:
    main = [test for test in tests if test.measure == _MAIN]
    wins = {search.name: [test for test in main if test.winner == search.name] for search in searches}
    leader = max(searches, key=lambda search: (len(wins[search.name]), search.median(_MAIN).value))
    won = wins[leader.name]
    if not won:
        medians = _told_apart([search.median(_MAIN).value for search in searches])
        ratios = f"{medians[0]} for each" if len(set(medians)) == 1 else listed(medians)
        return (
            f"the evidence shows no difference in hypervolume between {listed([one.name for one in searches])} "
            f"(median ratio {ratios}, p {'=' if len(main) == 1 else '≥'} {p_text(min(t.adjusted for t in main))})"
        )
    losers = {name for test in won for name in (test.first, test.second)} - {leader.name}
    beaten = [search for search in searches if search.name in losers]
    unbeaten = [search.name for search in searches if search is not leader and search.name not in losers]
    effect = magnitude(min(max(test.effect, 1 - test.effect) for test in won))
    own, *others = _told_apart([search.median(_MAIN).value for search in (leader, *beaten)])
    return (
        f"{leader.name} finds better fronts than {listed([search.name for search in beaten])} "
        f"(median hypervolume ratio {own} against {listed(others)}, "
        f"p {'=' if len(won) == 1 else '≤'} {p_text(max(test.adjusted for test in won))}, {effect} effect)"
    ) + (f", but the evidence shows no difference from {listed(unbeaten)}" if unbeaten else "")


def _on_the_rest(searches: Sequence[Standing], tests: Sequence[RankTest], quality: float) -> Iterator[str]:
    """A clause for each search that beats all the others on speed, or on an indicator against the hypervolume."""
    for search in searches:
        won = [test.measure for test in tests if test.winner == search.name]
        best_on = [measure for measure in MEASURES if won.count(measure) == len(searches) - 1]
        indicators = [MEASURES[measure].label for measure in best_on if measure not in EFFORTS]
        savings = [_SAVINGS[measure] for measure in best_on if measure in EFFORTS]
        claims = [f"is ahead on {listed(indicators)}"] if indicators and _MAIN not in best_on else []
        claims += [f"reaches a ratio of {given(quality, 9)} in {listed(savings)}"] if savings else []
        if claims:
            yield f"{search.name} {', and '.join(claims)}"
