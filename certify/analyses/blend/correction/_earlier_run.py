"""Read the response from the results.json of an earlier run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from certify._checks import listing
from certify._errors import InputError
from certify._records import Internal
from certify.fields import DataFile
from certify.readers import earlier_results
from certify.uncertainty import Contribution, Quantity

from .method import KnownResponse

Method = Literal["gravimetric", "blend"]
Part = TypeVar("Part", bound=BaseModel)
_REMEDY = "Name the results.json of a run with [gravimetric] or [blend], as it was written."
_Mass = Annotated[float, Field(ge=0, le=1e9)]
_Small = Annotated[float, Field(ge=-1, le=1)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, strict=True, defer_build=True)


class Coefficient(_Part):
    """A coefficient of the response, with its standard uncertainty."""

    value: _Small
    u: Annotated[_Small, Field(ge=0)]
    dof: Annotated[float, Field(gt=0)] | None

    def quantity(self, unit: str) -> Quantity:
        line = Contribution("Earlier run", "B", self.u, self.dof or math.inf)
        return Quantity(self.value, (line,), unit)


class _Term(_Part):
    value: _Small


class _Oligomer(_Part):
    n: int
    mass: _Mass


class _Calibration(_Part):
    m0: _Mass
    q_over_k0: Coefficient
    quadratic: Coefficient | None = None
    curvature: _Term | None = None
    mass_range: Annotated[list[_Mass], Field(min_length=2, max_length=2)] | None = None
    oligomers: list[_Oligomer]


class _Check(_Part):
    id: Annotated[str, Field(pattern=r"^[\w-]{1,60}$")]
    status: Literal["pass", "warn", "fail"]


class _Material(_Part):
    simulated: bool = False


class _Run(_Part):
    format: Literal[1]
    checks: list[_Check]
    material: _Material | None = None


@dataclass(frozen=True)
class ResponseSource:
    """Where a known response comes from."""

    method: Literal["stated", "gravimetric", "blend"]
    file: str | None = None
    """The results.json of an earlier run; null if the response is from this study."""
    simulated: bool = False
    """Whether that run's data were simulated."""
    repeat_mass: Internal[float | None] = None
    """That of the polymer with which it was measured, in g/mol."""
    warnings: Internal[Sequence[str]] = ()
    """The ids of the earlier run's checks that warned."""


def read_earlier_run(file: DataFile, method: Method | None) -> tuple[ResponseSource, KnownResponse]:
    """The response of a run whose checks did not fail. Raises InputError for any other file."""
    with earlier_results(file.path, file.name, f"this is not valid JSON. {_REMEDY}") as parsed:
        content = parsed
    run = _validated(_Run, content, file, ())
    if failed := [check.id for check in run.checks if check.status == "fail"]:
        raise InputError(
            f"{file.name}: that run failed its checks ({listing(failed)}), so its response cannot "
            "be used. Remove the cause and run it again."
        )
    chosen: Method = method or ("gravimetric" if "gravimetric" in content else "blend")
    if chosen not in content:
        wanted = method or "gravimetric or blend"
        raise InputError(f"{file.name}: it holds no {wanted} calibration. {_REMEDY}")
    calibration = _validated(_Calibration, content[chosen], file, (chosen,))
    masses = [oligomer.mass for oligomer in calibration.oligomers]
    source = ResponseSource(
        chosen,
        file.name,
        bool(run.material and run.material.simulated),
        masses[1] - masses[0] if len(masses) > 1 else None,
        [check.id for check in run.checks if check.status == "warn"],
    )
    calibrated = calibration.mass_range or masses
    return source, KnownResponse(
        calibration.m0,
        calibration.q_over_k0.quantity("mol/g"),
        calibration.quadratic.quantity("(mol/g)²") if calibration.quadratic else None,
        (min(calibrated), max(calibrated)) if calibrated else None,
        abs(calibration.curvature.value) if calibration.curvature else 0.0,
    )


def _validated(model: type[Part], content: object, file: DataFile, at: tuple[str, ...]) -> Part:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        key = ".".join(map(str, (*at, *error.errors()[0]["loc"]))) or "the content"
        raise InputError(
            f"{file.name}: {key} is missing or not as certify writes it. {_REMEDY}"
        ) from None
