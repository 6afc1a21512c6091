"""The variables that templates copied from release 0.1.0 use, and the shipped ones do not.

This is a record of that release. A new analysis needs no line here.
"""

from certify.interface import View

_INCLUDED_BY_NAME = ("gravimetric", "interlab", "homogeneity", "stability")


def with_first_release_variables(variables: View) -> View:
    """The variables of the report and the certificate, with those of release 0.1.0 added."""
    views, properties = variables["views"], variables["properties"]
    gravimetric, interlab = views.get("gravimetric", {}), views.get("interlab", {})
    return variables | {
        "analyses": {name: view for name, view in views.items() if name not in _INCLUDED_BY_NAME},
        "distribution": gravimetric.get("distribution") or variables["distribution"],
        "properties": properties
        and properties
        | {
            "consensus": interlab.get("assigned"),
            "has_averages": "gravimetric" in properties["origins"],
            "has_further": properties["origins"] != ["gravimetric"],
        },
    }
