import base64
import copy
import io
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import certify
from certify.analyses import ANALYSES
from certify.cli import main
from certify.documents import pdf_documents
from certify.dossier import _outputs
from certify.simulation import Experiment, Instrument, TruePolymer, write_spectrum, write_study

ROOT = Path(__file__).parent.parent
CERTIFICATE = (ROOT / "tests" / "certificate.toml").read_text("utf-8")
BLANK_PLOT = (
    "data:image/svg+xml;base64,"
    + base64.b64encode(b'<svg xmlns="http://www.w3.org/2000/svg" width="60" height="20"/>').decode()
)


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the external test data (../shared/data) are not there")
    return folder


@pytest.fixture(scope="session")
def simulate(tmp_path_factory):
    """Writes a simulated study, as peak lists unless an instrument is given; returns its file."""

    def write(instrument=None, *, keys="", certificate=False, seed=1, **experiment):
        rng = np.random.default_rng(seed)
        file = write_study(
            Experiment(**experiment).perform(rng),
            instrument or Instrument(),
            rng,
            tmp_path_factory.mktemp("study"),
            profiles=instrument is not None,
            gravimetric_keys=keys,
        )
        if certificate:
            file.write_text(file.read_text() + CERTIFICATE)
        return file

    return write


@pytest.fixture(scope="session")
def small_study(simulate):
    """One series and few oligomers, with a certificate: a polymer's documents at their shortest."""

    def write(*, trials=0, **changes):
        experiment = {
            "candidate": TruePolymer("octyl-8k", 8200, 1.002, ("C8H17", "H")),
            "partners": {"light": TruePolymer("butyl-6k", 5800, 1.002)},
            "ratios": (0.3, 1, 3),
            "spots": 2,
            "pure_spots": 3,
            "preparation_sd": 0.01,
        }
        keys = f"trials = {trials}\nend_group_factor_u = 0.01"
        return simulate(certificate=True, keys=keys, **experiment | changes)

    return write


def blank_plots(patch):
    assert all(analysis.report for analysis in ANALYSES)  # imports their plots
    for name, module in list(sys.modules.items()):
        if name.startswith("certify.") and ".report" in name:
            for plot in [key for key in vars(module) if key.startswith("plot_")]:
                patch.setattr(module, plot, lambda *_, **__: BLANK_PLOT)


@pytest.fixture
def no_plots(monkeypatch):
    """For tests that read only a document's text: drawing takes most of a run without PDFs."""
    blank_plots(monkeypatch)


@pytest.fixture(scope="session")
def write_documents():
    """Runs a study into `out` beside it, typesetting only the named documents.

    Returns the folder and the results.
    """

    def write(study, *pdfs, plots=True):
        def typeset(pages, *rest):
            return pdf_documents({name: pages[name] for name in pdfs}, *rest)

        results, out = certify.evaluate(certify.load_study(study)), study.with_name("out")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(_outputs, "pdf_documents", typeset)
            if not plots:
                blank_plots(patch)
            certify.write_outputs(results, out, pdf=bool(pdfs))
        return out, results.to_dict()

    return write


@pytest.fixture(scope="session")
def edit():
    def replace(file, old, new):
        text = file.read_text("utf-8")
        assert old in text
        file.write_text(text.replace(old, new, 1), "utf-8")

    return replace


@pytest.fixture(scope="session")
def results_of():
    return lambda study: certify.evaluate(certify.load_study(study)).to_dict()


@pytest.fixture(scope="session")
def example_results(results_of):
    """A fresh copy of a shipped example's results, which are evaluated once."""
    evaluated = cache(lambda name: results_of(ROOT / "studies" / name / "study.toml"))
    return lambda name: copy.deepcopy(evaluated(name))


@pytest.fixture(scope="session")
def check_of():
    return lambda results, name: next(c for c in results["checks"] if c["id"] == name)


@pytest.fixture
def cli(capsys):
    """Runs a command; returns its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def pdf_pages():
    """The text of each page, with all white space as single blanks."""
    from pypdf import PdfReader

    try:
        import weasyprint  # noqa: F401
    except OSError:
        pytest.skip("WeasyPrint's system libraries are missing")

    @cache
    def texts(data):
        return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(data)).pages]

    return lambda path: list(texts(Path(path).read_bytes()))


@pytest.fixture
def spots(tmp_path):
    """Writes replicate spectra of known polymers, changed by `alter`, and returns their files."""

    def write(shares=None, counts=2e6, alter=None, number=3, name="spot", **instrument):
        rng = np.random.default_rng(7)
        shares = {TruePolymer("ps", 6600, 1.02): 1} if shares is None else shares
        ions = {polymer: counts * share * polymer.fractions for polymer, share in shares.items()}
        files = [tmp_path / f"{name}{index}.txt" for index in range(number)]
        for file in files:
            spectrum = Instrument(**instrument).profile(ions, rng)
            write_spectrum(file, *(alter(*spectrum) if alter else spectrum))
        return files

    return write


@pytest.fixture
def measure():
    def evaluate(files, **options):
        chemistry = {"repeat_unit": "C8H8", "end_groups": ["C4H9", "H"], "cation": "Ag"}
        return certify.evaluate(certify.spectrum_study(files, **chemistry | options)).to_dict()

    return evaluate
