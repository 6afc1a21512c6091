import html
import re
import tomllib
from pathlib import Path

import pytest

import certify

CERTIFICATE = tomllib.loads((Path(__file__).parents[1] / "certificate.toml").read_text("utf-8"))


class Certified:
    """A study with a certificate, evaluated from its keys."""

    def __init__(self, folder, keys):
        keys["certificate"] = CERTIFICATE["certificate"] | keys.get("certificate", {})
        self.results = certify.evaluate({"format": 1, "material": {"id": "M", "name": "M"}} | keys)
        self.content, self.folder = self.results.to_dict(), folder
        self.status = {check.id: check.status for check in self.results.checks}
        self.message = {check.id: check.message for check in self.results.checks}
        self.failed = {name for name, status in self.status.items() if status == "fail"}
        self.first = self.content["properties"][0]

    def text(self, name="certificate.html"):
        if not self.folder.exists():
            certify.write_outputs(self.results, self.folder, pdf=False)
        page = (self.folder / name).read_text("utf-8")
        return " ".join(html.unescape(re.sub("<.*?>", " ", page)).split())


@pytest.fixture
def certified(tmp_path_factory, no_plots):
    return lambda **keys: Certified(tmp_path_factory.mktemp("certified") / "out", keys)
