"""Each algorithm's settings: the keys of its table in an experiment."""

from typing import Annotated, ClassVar

from pydantic import BaseModel, ConfigDict, Field

PLAIN_SECONDS = 50.0
"""The `time_limit` of `exact` in a run that lists no algorithms."""


class Settings(BaseModel):
    """`algorithm` names the module that runs them; a `random` algorithm is repeated and has a budget."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)
    algorithm: ClassVar[str]
    random: ClassVar[bool] = False


class Exact(Settings):
    """`time_limit` is in counted seconds (see `limits`) and `memory_limit` in MB."""

    algorithm = "exact"
    tolerance: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The gap to aim at; 0 asks for the whole front or nothing. Left unset, the tightest that the limits allow."""
    time_limit: Annotated[float, Field(gt=0)] = 600.0
    memory_limit: Annotated[float, Field(gt=0)] = 2000.0


class Hull(Settings):
    """`time_limit` is in seconds."""

    algorithm = "hull"
    time_limit: Annotated[float, Field(gt=0)] = 600.0


class Annealing(Settings):
    """Left unset, `chains` follows from the budget and the model, and `cooling` ends cold as the budget ends."""

    algorithm = "annealing"
    random = True
    chains: Annotated[int, Field(ge=1, le=100_000)] | None = None
    temperature: Annotated[float, Field(ge=0, le=1e6)] = 1.0
    """The first temperature, as a multiple of a typical move's effect."""
    cooling: Annotated[float, Field(gt=0, le=1)] | None = None
    """The factor by which the temperature falls at each step."""
    polish: Annotated[float, Field(ge=0, lt=1)] = 0.35
    """The share of the budget kept for bridging the archive's gaps and trying its neighbours."""


class Nsga2(Settings):
    """Left unset, `mutation` changes one decision of each child on average."""

    algorithm = "nsga2"
    random = True
    population: Annotated[int, Field(ge=2, le=10_000)] = 100
    crossover: Annotated[float, Field(ge=0, le=1)] = 0.9
    """The chance that two parents are crossed."""
    mutation: Annotated[float, Field(ge=0, le=1)] | None = None
    """The chance that each decision of a child changes."""


ALGORITHMS: dict[str, type[Settings]] = {kind.algorithm: kind for kind in (Exact, Hull, Annealing, Nsga2)}
