"""The flag that stands for each option of the Python API."""

import re

# The options whose flag is not their Python name with hyphens.
_RENAMED = {"picks": "--pick", "strategies": "--strategy", "from_": "--from"}
_NEGATED = {"day_first": "--month-first"}


def flag(name: str, value: object) -> str:
    """`--force` for force=True, `--decimal comma` for decimal="comma", and `--start` for columns["start"]."""
    if value is False:
        return _NEGATED.get(name, f"--no-{name.replace('_', '-')}")
    if entry := re.fullmatch(r'\w+\["(\w+)"\]', name):
        name = entry[1] + "_state" * (entry[1] in ("from", "to"))
    typed = _RENAMED.get(name, f"--{name.replace('_', '-')}")
    if value is None or value is True:
        return typed
    return f"{typed} {value}" if re.fullmatch(r"[\w.:/,-]+", str(value)) else f'{typed} "{value}"'
