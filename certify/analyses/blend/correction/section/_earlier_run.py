"""The response in the results.json of an earlier run."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from certify._checks import listing
from certify._errors import InputError
from certify.fields._sources import DataFile
from certify.readers import earlier_results

Method = Literal["gravimetric", "blend"]
Part = TypeVar("Part", bound=BaseModel)
_REMEDY = "Name the results.json of a run with [gravimetric] or [blend], as it was written."
_Mass = Annotated[float, Field(ge=0, le=1e9)]
_Small = Annotated[float, Field(ge=-1, le=1)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, strict=True, defer_build=True)


class Coefficient(_Part):
    value: _Small
    u: Annotated[_Small, Field(ge=0)]
    dof: Annotated[float, Field(gt=0)] | None

    @property
    def degrees(self) -> float:
        return self.dof or math.inf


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
class EarlierRun:
    method: Method
    found: _Calibration
    simulated: bool
    warnings: list[str]

    @property
    def mass_range(self) -> tuple[float, float] | None:
        masses = self.found.mass_range or [oligomer.mass for oligomer in self.found.oligomers]
        return (min(masses), max(masses)) if masses else None

    @property
    def repeat_mass(self) -> float | None:
        oligomers = self.found.oligomers
        return oligomers[1].mass - oligomers[0].mass if len(oligomers) > 1 else None


def read_earlier_run(file: DataFile, method: Method | None) -> EarlierRun:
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
    return EarlierRun(
        chosen,
        _validated(_Calibration, content[chosen], file, (chosen,)),
        bool(run.material and run.material.simulated),
        [check.id for check in run.checks if check.status == "warn"],
    )


def _validated(model: type[Part], content: object, file: DataFile, at: tuple[str, ...]) -> Part:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        key = ".".join(map(str, (*at, *error.errors()[0]["loc"]))) or "the content"
        raise InputError(
            f"{file.name}: {key} is missing or not as certify writes it. {_REMEDY}"
        ) from None
