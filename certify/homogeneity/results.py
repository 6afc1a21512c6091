"""[homogeneity] in results.json."""

from dataclasses import asdict

from certify.evidence.evaluate import share
from certify.evidence.results import left_out_json, trend_json
from certify.homogeneity.evaluate._homogeneity import HomogeneityResult
from certify.homogeneity.evaluate._units import UnitStudy
from certify.uncertainty import Json, finite


def homogeneity_json(result: HomogeneityResult) -> Json:
    counted = set(map(id, result.counted))
    return {
        "relative": result.section.relative,
        "minimum_sample_mg": result.minimum_mg,
        "studies": [_unit_study(own, id(own) in counted) for own in result.studies],
        "left_out": left_out_json(result.section.results.rows),
    }


def _unit_study(study: UnitStudy, counts: bool) -> Json:
    found, anova = study.found, study.found.anova
    return {
        "measurand": study.measurand,
        "part": study.part,
        "counts": counts,
        "unit": study.unit,
        "results": len(found.values),
        "mean": found.mean,
        **{
            key: finite(getattr(anova, key))
            for key in ("df_between", "df_within", "ms_between", "ms_within", "n0", "f", "p")
        },
        "s_x": found.s_x,
        "s_r": found.s_r,
        "s_bb": found.s_bb,
        "u_hidden": found.hidden,
        "u_trend": found.u_trend,
        "u_bb": found.u,
        "u_bb_relative": share(found.u, found.mean),
        "dof": found.dof,
        "basis": found.basis,
        "u_bb_with_excluded": study.u_with_excluded,
        "filling_trend": trend_json(found.filling),
        "run_trend": trend_json(found.run),
        "run_corrected": found.corrected,
        "minimum_sample_mg": finite(study.minimum_mg),
        "proficiency": asdict(study.sufficiency) if study.sufficiency else None,
        "stability_mean": study.later_mean,
        "units": [
            {
                "id": name,
                "n": int(found.units.n[i]),
                "mean": float(found.units.mean[i]),
                "sd": finite(found.units.sd[i]),
                "outlying_mean": i == found.outlying_mean,
                "outlying_scatter": i == found.outlying_scatter,
            }
            for i, name in enumerate(study.items)
        ],
    }
