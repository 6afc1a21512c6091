"""The register of analyses. No other module of the core names one."""

from certify.interface import Analysis

# In the order of evaluation and of the report.
ANALYSES = [
    Analysis("gravimetric", "certify.analyses.gravimetric"),
    Analysis("mass_axis", "certify.mass_axis"),
    Analysis("survey", "certify.analyses.survey"),
    Analysis("blend", "certify.analyses.blend"),
    Analysis("correction", "certify.analyses.blend.correction"),
    Analysis("ratio", "certify.analyses.ratio"),
    Analysis("molar_ratio", "certify.analyses.ratio.molar"),
    Analysis("sec", "certify.analyses.sec"),
    Analysis("sec_ms", "certify.analyses.sec_ms"),
    Analysis("interlab", "certify.analyses.interlab"),
    Analysis("homogeneity", "certify.homogeneity"),
    Analysis("stability", "certify.stability"),
]
