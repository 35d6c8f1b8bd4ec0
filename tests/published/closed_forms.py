"""The papers' own formulas, to hold the evaluator against. Both take a table of state → state → number."""

from collections.abc import Mapping

Table = Mapping[str, Mapping[str, float]]


def _lookup(table: Table) -> dict[int, float]:
    """Entry 23 is the one from state 2 to state 3, as in the papers' subscripts; entry 22 is row 2's sum."""
    entries = {int(i + j): value for i, row in table.items() for j, value in row.items()}
    return entries | {int(i + i): sum(row.values()) for i, row in table.items()}


def woropay_shares(rates: Table) -> list[float]:
    """Eqs. 7 to 14 of Woropay et al.: the limiting probabilities of the seven states."""
    r = _lookup(rates)
    second = r[12] / r[22]
    third = second * r[23] / r[33]
    fourth, fifth = third * r[34] / r[44], third * r[35] / r[55]
    a = (r[11] - fourth * r[41] - fifth * r[51]) / r[61]
    relative = [1, second, third, fourth, fifth, a, a * r[67] / r[77]]
    return [value / sum(relative) for value in relative]


def woropay_workshop_weight(rates: Table) -> float:
    """The factor on state 7 in eq. 23."""
    r = _lookup(rates)
    p = {key: value / r[key // 10 * 11] for key, value in r.items()}
    damaged = p[12] * (p[26] + p[23] * (p[36] + p[34] * p[46] + p[35] * p[56]))
    return damaged / (p[16] + damaged) * p[67]


def woropay_risks(rates: Table, costs: Mapping[str, float]) -> list[float]:
    """Eqs. 17, 19, 21 and 23."""
    shares = dict(zip("1234567", woropay_shares(rates), strict=True))
    kept, lost, workshop = (shares[i] * costs[i] / sum(rates[i].values()) for i in "457")
    return [kept, lost, kept + lost, kept + lost + woropay_workshop_weight(rates) * workshop]


def bojar_visits(chances: Table, as_printed: bool = False) -> list[float]:
    """Eqs. 13 to 18 of Bojar and Migawa. Eq. 17 prints p24·p12·p14 where p24·p12 + p14 is meant."""
    p = _lookup(chances)
    to_third, to_fourth = p[23] * p[12] + p[13], p[24] * p[12] + p[14]
    disputed = p[24] * p[12] * p[14] if as_printed else to_fourth
    a = ((1 - p[23] * p[32]) * disputed + (p[34] + p[24] * p[32]) * to_third) / (
        (1 - p[24] * p[42]) * to_third + (p[43] + p[23] * p[42]) * to_fourth
    )
    b = (a * (1 - p[24] * p[42]) - p[34] - p[24] * p[32]) / to_fourth
    whole = 1 + (p[23] - p[43]) * a + (p[23] - p[13]) * b + p[23]
    return [value / whole for value in (b * p[23], 1 - p[13] * b - p[43] * a, p[23], a * p[23])]
