"""What a log's headings say: the role that each usually has, and the unit or currency that it names."""

import re
from collections.abc import Collection
from functools import lru_cache

from optistrat.errors import InputError, quote, suggest
from optistrat.files.logs.glossary import in_english
from optistrat.files.tables.durations import unit_hours
from optistrat.files.tables.frame import LargeTable
from optistrat.files.tables.values import CURRENCIES, to_key, to_label

_THING = (
    "object|asset|machine|bus|vehicle|turbine|equipment|device|truck|train|tram|aircraft|locomotive|ship|pump|engine"
    "|obiekt|pojazd|autobus|maszyna"
)
_MORE_THINGS = "equip|eqp|eq|veh|car|van|wagon|loco|tail|wtg|lift|elevator|crane|robot|generator|node|fahrzeug|maschine"
_NUMBER = "(_?(id|no|nr|num|number|name|code))?"
_WHEN = "(_?(time|date|datetime|date_time|timestamp|ts|at|utc))?"
_STAMP = "(time|date|time_?stamp|date_?time)"
_ANY = "(.+_)?"
_REST = "(_.+)?"
_UNITS_OF_USE = {"km": "km|kms|kilomet(er|re)s?", "mi": "mi|miles?", "cycles": "[a-z]*cycles?", "landings": "landings"}
_USE = "|".join(_UNITS_OF_USE.values())

# For each role, patterns for the keys of its usual headings, the surest first.
HEADINGS = {
    "from": ("(from|previous|prev|old|source)_?(state|status)|(state|status)_?from",),
    "to": ("(to|next|new|target)_?(state|status)|(state|status)_?to",),
    "state": (
        f"((machine|operating|operational|asset|vehicle)_)?(state|status|stan){_NUMBER}",
        "mode|activity|condition|(stop_|event_|downtime_)?(cat|category)",
        "event(_type)?|(stop_|downtime_)?reason|cause",
    ),
    "object": (f"({_THING}){_NUMBER}", f"(unit|serial|item){_NUMBER}|fleet_(no|number)|registration", "id"),
    "start": (f"(start|started|begin|entered|początek){_WHEN}|{_STAMP}_?(on|in|from|start)", "from|since|od"),
    "end": (f"(end|ended|finish|finished|koniec){_WHEN}|{_STAMP}_?(off|out|to|end)", "stop(_?time)?|to|until|do"),
    "time": ("time_?stamp|ts|date_?time|(changed|recorded|logged)_at|event_time", "time|date|czas|data|t|when"),
    "duration": (
        "duration|dur|sojourn(_time)?|holding_time|dwell(_time)?|time_in_state|elapsed|czas_trwania",
        "length|downtime|hours|minutes|seconds|days",
    ),
    "period": ("period|month|week|day|date|quarter|okres|miesiąc|time|timestamp", "year|rok"),
    "cost_rate": ("cost_?rate|hourly_cost|cost(_[a-z]{3})?_per(_[a-z]+)?",),
    "cost": ("(total_|visit_)?(costs?|koszt)(_(pln|eur|usd|gbp|chf|czk|zł))?",),
    "currency": ("(cost_)?currency(_code)?|curr|ccy|waluta|währung|devise",),
    "decision": ("decision|decyzja",),
    "censored": ("(is_|right_)?censored|censoring|cut_off",),
    "part": (
        f"((failed|replaced|object)_)?(part|component|comp|część|podzespół|bauteil){_NUMBER}|(part|component)_(type|group)"
        "|(part|component|item)_(replaced|changed|failed)",
        f"(sub_?system|system|assembly|sub_?assembly|component)({_NUMBER}|_desc(ription)?)",
        "failure(_?(mode|type|code|class))?",
    ),
    "usage": (f"{_ANY}(odometer|odo|mileage|przebieg|hour_?meter|smu){_REST}", f"{_USE}|meter(_reading)?|engine_hours"),
    "entry": (f"entry(_(age|time))?|(age|time)_at_entry|(left_)?truncat(ed|ion){_REST}|start_age|age_in",),
    "event": (
        "event(_observed)?|(is_|has_)?failed|fail|broken|observed|delta|dead|died|e|(state_)?f_(or_)?s",
        "(censoring|failure|event)_(indicator|flag|status)",
        "failure|status|state|outcome|result",
        f"failure_mode|{_ANY}(reason|cause){_REST}|type|why",
    ),
    "count": ("count|quantity|qty|freq(uency)?|n|number_(in_state|of_units)",),
}
# Looser patterns, for a role that is needed and that none of the above fits.
LOOSER = {
    "state": (
        f"{_ANY}(state|status)(_(text|name|desc|description|message))?",
        f"{_ANY}(category|reason|cause|incident|problem|fault|failure|defect|alarm|error)(_(type|name|text))?",
        f"{_ANY}(type|kind|class)",
        f"{_ANY}(code)",
    ),
    "kind": (
        "(pm|wo|work|order|work_?order|job|maint|maintenance|event|repair|service|action|activity)_?(type|kind|class)",
        "type|kind|action|(is_)?(un)?(planned|scheduled)|(is_)?(preventive|corrective|breakdown|emergency)(_(flag|ind))?",
    ),
    "object": (
        f"{_ANY}({_THING}|{_MORE_THINGS}|unit|serial){_NUMBER}|vin|reg(istration)?(_no)?|plate|functional_location",
    ),
    "start": (
        f"{_ANY}(act|actual)?(start|started|begin|began|beginn){_WHEN}{_REST}",
        f"{_ANY}(failed|failure|fault|occurred|occurrence|down|out_(of_)?service|off_road|awarii){_REST}",
        f"{_ANY}(opened|open|reported|report|raised|created|zgłoszenia){_WHEN}{_REST}",
    ),
    "end": (
        f"{_ANY}(act|actual)?(end|ended|finish|finished|ende){_WHEN}{_REST}",
        f"{_ANY}(restored|restoration|repaired|fixed|resolved|returned|up|(in|to)_service|on_road|naprawy){_REST}",
        f"{_ANY}(closed|close|completed|complete|completion){_WHEN}{_REST}",
    ),
    "time": (f".*(date|datum|data|day|time_?stamp|date_?time){_REST}",),
    "duration": (
        f"{_ANY}(down_?time|(time|hours|hrs|minutes|mins|days)_(down|lost)|down_(hours|hrs|minutes|days)|delay(ed)?|lost_time|przest[oó]ju?|stillstand|ausfallzeit){_REST}",
        f"{_ANY}(duration|dur|ttr|time_to_repair|repair_time|czas_naprawy|dauer){_REST}|(outage|repair|stop|stoppage|down|lost)(_time)?",
    ),
    "life": (
        f"{_ANY}(life|lifetime|lifespan|ttf|tbf|futime|survival_time|(time|age)_(to|at|between)_(failures?|f_or_s)){_REST}",
        "time|t",
        f"age|duration|interval|(failure|running|operating|run|state_end)_?time|distance|mileage|{_ANY}({_USE}){_REST}",
        f"{_ANY}(hours|days|weeks|months|years|minutes){_REST}",
    ),
    "cost": (f"{_ANY}total{_REST}_costs?{_REST}|costs?_total", f".*(costs?|koszt|kosten){_REST}|amount|price"),
}
KIND_OF_OBJECT = f"{_ANY}({_THING}|{_MORE_THINGS}|unit|fuel)_?(type|kind|class|category|code)"
_ANY_HEADING = "|".join(pattern for patterns in HEADINGS.values() for pattern in patterns)
_ANY_LOOSER = "|".join(pattern for patterns in LOOSER.values() for pattern in patterns)
_LONGEST = 80


def words_of(heading: str) -> list[str]:
    """A heading's words in lower case, also those run together as in "BscStartDate"."""
    return to_key(re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", heading[:_LONGEST])).split("_")


def unit_in(heading: str) -> str | None:
    """The unit of time that a heading names, as "Duration (min)", "Hours down" and "Min Delay" do."""
    *others, last = words_of(heading)
    if unit_hours(last):
        return last
    return next((word for word in others if len(word) > 2 and word != "second" and unit_hours(word)), None)


def unit_of_use_in(heading: str) -> str | None:
    """The unit other than time that a heading names, such as "km"."""
    words = words_of(heading)
    return next((unit for unit, spelt in _UNITS_OF_USE.items() if any(re.fullmatch(spelt, w) for w in words)), None)


def unit_of_age_in(heading: str) -> str | None:
    """The same, or "units" for an odometer that names none."""
    return unit_of_use_in(heading) or ("units" if fits(heading, f"{_ANY}(odometer|odo|mileage){_REST}") else None)


def currency_in(heading: str) -> str:
    """The currency that a heading names, or ""."""
    words = words_of(heading)
    named = (name for name in CURRENCIES if name.casefold() in words or (len(name) == 1 and name in heading))
    return max((CURRENCIES[name] for name in named), key=len, default="")


@lru_cache(maxsize=4096)
def _keys(heading: str, translated: bool) -> frozenset[str]:
    """The forms in which a heading is tried: as it is, word by word, without its unit, and in English."""
    words = words_of(heading)
    bare = [word for word in words if word != unit_in(heading)]
    keys = {to_key(heading[:_LONGEST]), "_".join(words), re.sub("_in$", "", "_".join(bare))}
    return frozenset(keys | in_english(bare) if translated else keys)


def fits(heading: str, pattern: str, translated: bool = True) -> bool:
    """Whether a heading fits one of the patterns above."""
    return any(re.fullmatch(pattern, key) for key in _keys(heading, translated))


def is_heading(cell: str, named: Collection[str]) -> float:
    """1 for a heading that the user named or that logs often have, a little for one that they may have, or else 0."""
    key = to_key(cell)
    if key and any(key == to_key(part) for name in named for part in {name, *name.split("+")}):
        return 1
    if not key[:1].isalpha() or len(key) > _LONGEST:
        return 0
    return 1 if fits(cell, _ANY_HEADING) else 0.25 * fits(cell, _ANY_LOOSER)


def has_column(table: LargeTable, name: str) -> bool:
    """Whether `find_column` would find the heading."""
    return any(heading == to_label(name) or to_key(heading) == to_key(name) != "" for heading in table.headings)


def find_column(table: LargeTable, name: str) -> int:
    """The position of the column with this heading, whatever its letter case and punctuation."""
    exact = [at for at, heading in enumerate(table.headings) if heading == to_label(name)]
    found = exact or [at for at, heading in enumerate(table.headings) if to_key(heading) == to_key(name) != ""]
    if not found:
        raise InputError(
            f"{table.place}: there is no column {quote(name)}; {suggest(name, filter(None, table.headings))}"
        )
    if len(found) > 1:
        raise InputError(f"{table.place}: {len(found)} columns are headed {quote(name)}; rename all but one")
    return found[0]
