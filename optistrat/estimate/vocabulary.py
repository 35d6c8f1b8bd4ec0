"""What the labels in a log usually mean. They only guide guesses, and each guess is said."""

import re

_RUNNING = re.compile(
    r"(?:(?:turbine|wtg|machine|system|unit|normal) (?:is )?)?"
    r"(?:up|on|ok|run|running|in (?:service|operation|use)|work(?:ing)?|operat(?:e|ing|ion|ional)|produc(?:ing|tion)"
    r"|available|active|normal|good|new|ready|healthy|online|auto(?:matic)?|driving|idle|stand ?by"
    r"|praca|sprawny|betrieb|läuft|marche)(?: (?:state|mode|operation|normally))?",
    re.I,
)
PLANNED = re.compile(
    r"(?<!un)(?<!non.)(?<!not )(?:planned|scheduled)|pr[eéä]vent|\bpm\b|servic|inspect|overhaul|routine|clean|wash"
    r"|change ?over|set ?up|\bbreaks?\b|lunch|przegl[aą]d|wartung",
    re.I,
)
"""Work that was meant to happen."""

WORK = re.compile(
    rf"{PLANNED.pattern}|planned|scheduled|fail|repair|replac|renew|corre[ct]?t|break|maint|\bcm\b"
    r"|planow|awari|geplant|störung|reparat|panne|aver[ií]a|guasto",
    re.I,
)
"""A failure, or work of any kind."""

MENDED = re.compile(r"repaired|restored|recovered|fixed|cleared|resumed|(re)?start(ed)?", re.I)
"""The change back to running, in a log of two kinds of event."""

SURVIVAL = re.compile(
    r"censor|suspen|surviv|still|in service|in betrieb|en service|\balive\b|not failed|no failure", re.I
)
"""A life that had not ended."""

OUTCOME = re.compile(r"[01fscx]|true|false|yes|no|y|n|ja|nein|oui|non|tak|nie|fail(?:ed|ure)?", re.I)
"""A flag for whether a life ended."""

YES = ("1", "true", "t", "yes", "y", "x", "tak", "prawda", "ja", "wahr", "oui", "vrai", "✓")
NO = ("", "0", "false", "f", "no", "n", "-", "nie", "fałsz", "nein", "falsch", "non", "faux")
"""How a cell says yes and no."""

CANCELLED = re.compile(r"can|cancell?ed|void(ed)?|rejected|deleted", re.I)
"""The status of an order whose work was never done."""

PAPERWORK = re.compile(
    r"open|closed?|comp(?:leted?)?|done|finished|cancell?ed|approved|pending|in_?prog?(?:ress)?|teco"
)
"""The key of a work order's own status."""


def sounds_running(label: str) -> bool:
    """Whether a state's name is one that logs use for an object that can work."""
    return bool(_RUNNING.fullmatch(re.sub(r"[\W_]+", " ", label).strip()))
