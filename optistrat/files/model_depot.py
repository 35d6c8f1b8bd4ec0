"""From a file's fleet and workshop tables to the model's, with the checks that the schema cannot make."""

from optistrat.errors import InputError, quote
from optistrat.files.model_schema import LARGEST_QUEUEING_FLEET, MOST_JOB_ENTRIES, ModelFile
from optistrat.files.model_states import check_state_name
from optistrat.files.schema import KeyPath, Locate
from optistrat.model.elements import SIZE_CHOICE, Decision, Description, Workshop
from optistrat.model.limits import Fleet


def build_fleet(file: ModelFile, locate: Locate) -> Fleet | None:
    """The fleet, if the file has one."""
    table = file.fleet
    if file.limits.required_fleet_readiness is not None and (table is None or table.needed is None):
        place = locate(("limits", "required_fleet_readiness"))
        raise InputError(f"{place} is the chance that enough objects are ready; give [fleet] its size and needed")
    if table is None:
        if file.workshops:
            raise InputError(f"{locate(('workshops',))}: a queue depends on the fleet; add [fleet] with its size")
        return None
    sizes = _options(table.size, ("fleet", "size"), locate)
    if (table.needed or 0) > max(sizes):
        which = "largest size" if len(sizes) > 1 else "size"
        raise InputError(f"{locate(('fleet', 'needed'))} is {table.needed}, more than the {which} of {max(sizes)}")
    if (file.workshops or table.working) and max(sizes) > LARGEST_QUEUEING_FLEET:
        limit = f"with workshops or working states the limit is {LARGEST_QUEUEING_FLEET:,}"
        raise InputError(f"{locate(('fleet', 'size'))} is {max(sizes):,}; {limit}")
    if table.working and not table.needed:
        raise InputError(f"{locate(('fleet', 'working'))}: say with needed how many objects work at once, at least 1")
    ids = {state.id: None for state in file.states}
    for position, state in enumerate(table.working or ()):
        check_state_name(state, ids, ("fleet", "working", position), locate)
    chosen = isinstance(table.size, list)
    if chosen and SIZE_CHOICE in {*ids, *(part.id for part in file.parts), *file.workshops}:
        cause = f"a strategy calls the size {quote(SIZE_CHOICE)}, which is also an id in this model"
        raise InputError(f"{locate(('fleet', 'size'))}: {cause}; choose another id")
    working = tuple(dict.fromkeys(table.working or ()))
    return Fleet(sizes[0], table.needed, sizes if chosen else (), table.cost or 0.0, working)


def build_workshops(file: ModelFile, locate: Locate) -> tuple[Workshop, ...]:
    """The workshops, in the file's order."""
    taken = {table.id for table in file.states} | {table.id for table in file.parts}
    workshops = []
    for name, table in file.workshops.items():
        if name in taken:
            raise InputError(f"{locate(('workshops', name))}: a state or a part has this id too; give each its own")
        bays = _options(table.bays, ("workshops", name, "bays"), locate)
        workshops.append(Workshop(name, table.label or name, bays, table.cost, isinstance(table.bays, list)))
    return tuple(workshops)


def check_job_kinds(model: Description, locate: Locate) -> None:
    """The arrays hold a rate of each kind of job for each decision and interval."""
    kinds, options = len(model.job_kinds), sum(len(choice.options) for choice in model.choices)
    if kinds * options > MOST_JOB_ENTRIES:
        cause = (
            f"{kinds:,} distinct jobs times {options:,} decisions and intervals is over {MOST_JOB_ENTRIES:,}, the limit"
        )
        raise InputError(f"{locate(('workshops',))}: {cause}; round the jobs' times, or offer fewer intervals")


def check_ready_places(model: Description, locate: Locate) -> None:
    """The number of ready objects must follow from where they are: working ones are ready, those in a bay are not."""
    fleet = model.fleet
    if fleet is None or fleet.needed is None or not model.has_queues:
        return
    visits: list[tuple[KeyPath, bool, object]] = [
        (("states", position), state.id in fleet.working, decision)
        for position, state in enumerate(model.states)
        for decision in state.decisions
    ]
    for position, part in enumerate(model.parts):
        visits += [(("parts", position, key), False, getattr(part, key)) for key in ("failure", "planned")]
    for path, working, visit in visits:
        if not isinstance(visit, Decision):
            continue
        if working and not visit.ready:
            raise InputError(
                f"{locate(path)} is a working state but not ready; set ready = true, or take it off the list"
            )
        if visit.ready and visit.workshop:
            cause = "is ready while it holds a bay, but fleet readiness counts no object in a workshop"
            raise InputError(f"{locate(path)} {cause}; set ready = false, or leave out the workshop")


def _options(given: int | list[int], path: KeyPath, locate: Locate) -> tuple[int, ...]:
    options = given if isinstance(given, list) else [given]
    for position, value in enumerate(options):
        if value in options[:position]:
            raise InputError(f"{locate(path)} lists {value} twice; give each option once")
    return tuple(options)
