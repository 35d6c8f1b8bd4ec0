"""Columns that got no role, though they might change the model: the net under every guess from a heading."""

from collections.abc import Iterator

from optistrat.errors import quote
from optistrat.files.logs.headings import HEADINGS, fits
from optistrat.files.logs.layout import Recognised
from optistrat.options import column_option
from optistrat.wording import listed

_MOST_KINDS = 12
_MOST_LISTED = 4


def doubts_about_unused(found: Recognised) -> Iterator[str]:
    """What was assumed for want of a column, where one that is left sorts the rows into a few classes."""
    roles, headings = found.roles, found.roles.table.headings
    if found.kind not in ("events", "stops"):
        return
    sizes = {
        at: len({row[at] for row in roles.table.sample if at < len(row) and any(row)})
        for at in roles.free()
        if headings[at] and at not in found.order_status and not roles.is_moment(at)
    }
    classes = [at for at, size in sizes.items() if 1 < size <= len(roles.table.sample) / 2]
    few = [at for at in classes if sizes[at] <= _MOST_KINDS]
    wanted = [("object", "all rows were taken to be about one object", "names the objects", classes)]
    if found.kind == "events":
        wanted += [
            ("state", "all rows were taken as one kind", "tells failures from other rows", few),
            ("part", "every row was taken to renew the whole object", "names parts", few),
        ]
    else:
        parts = [at for at in classes if fits(headings[at], "|".join(HEADINGS["part"]))]
        wanted.append(("part", "no lives were fitted, so there are no intervals to weigh", "names parts", parts))
    for role, assumed, meaning, columns in wanted:
        if columns and not roles.has(role) and role not in roles.refused:
            names = listed([quote(headings[at]) for at in columns], _MOST_LISTED, "or")
            yield f"{assumed}; if {names} {meaning}, pass {column_option(role)}"
