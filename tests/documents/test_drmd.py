"""certificate.xml: its content, and its validity against the published schema."""

import re
from decimal import Decimal
from pathlib import Path

import pytest
from lxml import etree

import certify
from certify._progress import silent
from certify.documents import data_files, html_documents
from certify.reporting import dsi_unit

NAMES = {"drmd": "urn:drmd:schema", "dcc": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
CERTIFICATE = (Path(__file__).parents[1] / "certificate.toml").read_text("utf-8")
STATED = """format = 1
material = { id = "RM-1", name = "Ore" }
properties = [
  {measurand="Cu", name="Copper", value=12.3456, u=0.1, dof=4, unit="mg/kg", method="IDMS"},
  {measurand="Au", value=0.000012345, u=0.0000002, unit="%", method="Fire assay"},
  {measurand="Hardness", value=61.5, unit="HRC", method="One test", status="information"},
]
""" + CERTIFICATE.replace("Test Street", r"Street\nTown")
COMPLETE = f"""{STATED}minimum_sample = "0.5 g"
commutability = "Not assessed."
safety = "No dust."
supersedes = {{ version = "1", reason = "A new value." }}
"""
ONE_LAB = '[interlab]\nunit = "%"\nresults = [{ lab = "A", measurand = "Zn", value = 1.5 }]\n'
STUDIES = {
    "plain": STATED,
    "complete": COMPLETE,
    "draft": STATED + ONE_LAB,
    "no values": re.sub(r"(?s)properties = .*?\n\]\n", "", STATED) + ONE_LAB,
    "marked": STATED.replace('"Ore"', '"Ore", simulated = true').replace("test@", "Ring ")
    + 'specimen = true\nminimum_sample = "1,000 mg or so"\n',
}


@pytest.fixture(scope="module")
def document(tmp_path_factory):
    def make(text):
        file = tmp_path_factory.mktemp("study") / "study.toml"
        file.write_text(text, "utf-8")
        return parsed(certify.evaluate(certify.load_study(file)))

    return make


@pytest.fixture(scope="module")
def polymer(simulate):
    # A dominant rectangular term makes Monte Carlo give intervals in place of ±U.
    term = 'source = "Laser"\nmeasurand = "Q/k0"\ndistribution = "rectangular"\nhalf_width = 2e-5'
    study = simulate(certificate=True)
    study.write_text(f"{study.read_text()}[[terms]]\n{term}\n")
    results = certify.evaluate(certify.load_study(study))
    return parsed(results), results


def parsed(results):
    return etree.fromstring(data_files(results)["certificate.xml"])


def texts(element, path):
    return [t for t in element.xpath(f".//{path}//text()", namespaces=NAMES) if t.strip()]


def quantities(root, certified):
    path = f"//drmd:properties[@isCertified='{certified}']//drmd:quantity"
    return root.xpath(path, namespaces=NAMES)


def test_values_are_rounded_with_their_uncertainty_and_unit(document):
    root = document(STATED)
    # t(4) = 2.776 gives U = 0.2776, and 1.960 gives U = 3.92e-7; both are rounded up.
    assert [
        texts(element, "dcc:name") + texts(element, "si:real")
        for element in quantities(root, "true")
    ] == [
        ["Copper", "12.35", r"\milli\gram\kilogram\tothe{-1}", "0.28", "2.78", "0.95"],
        ["Au", "0.00001235", r"\percent", "0.00000040", "1.96", "0.95"],
    ]
    assert [texts(element, "si:real") for element in quantities(root, "false")] == [
        ["61.5", "|HRC"]
    ]
    assert "no term for homogeneity or stability" in texts(root, "drmd:quantity/dcc:description")[0]
    assert texts(root, "dcc:usedMethod/dcc:description")[:2] == ["For Cu.", "IDMS"]


def test_the_rounding_policy_is_the_study_s(document):
    root = document(f'{STATED}[documents]\nrounding = "din-1333"')
    assert texts(quantities(root, "true")[1], "si:real")[:3:2] == ["0.0000123", "0.0000004"]


def test_the_certificate_s_statements(document):
    root = document(COMPLETE)
    expected = {
        "drmd:titleOfTheDocument": ["referenceMaterialCertificate"],
        "drmd:documentVersion": ["2"],
        "drmd:documentIdentifier": ["Certificate number", "T-1"],
        "drmd:validity": ["2028-01-15"],
        "drmd:contact": ["Test Laboratory", "test@example.org", "Street\nTown"],
        "dcc:respPerson": ["(approver)", "(function)"],
        "drmd:material/drmd:name": ["Ore"],
        "drmd:materialIdentifier/drmd:value": ["RM-1"],
        "drmd:minimumSampleSize": ["0.5", r"\gram"],
        "drmd:intendedUse": ["For tests."],
        "drmd:commutability": ["Not assessed."],
        "drmd:storageInformation": ["Keep it cool."],
        "drmd:instructionsForHandlingAndUse": ["Do not shake."],
        "drmd:metrologicalTraceability": ["Through a balance."],
        "drmd:healthAndSafetyInformation": ["No dust."],
        "drmd:statement/dcc:content": [
            "2026-01-15",
            "Certificate T-1, version 1. Reason: A new value.",
        ],
        "drmd:comment": [],
    }
    assert {path: texts(root, path) for path in expected} == expected


@pytest.mark.parametrize("name", ["draft", "no values"])
def test_a_draft_is_no_certificate(document, name):
    root = document(STUDIES[name])
    assert texts(root, "drmd:titleOfTheDocument") == ["productInformationSheet"]
    assert quantities(root, "true") == texts(root, "drmd:respPersons") == []
    assert texts(root, "drmd:documentIdentifier")[2:] == ["Status", "Draft"]
    assert "certified-values" in texts(root, "drmd:comment")[0]
    assert b"Certified" not in etree.tostring(root, method="text", encoding="utf-8")


def test_marks_and_text_that_is_no_quantity(document):
    root = document(STUDIES["marked"])
    assert texts(root, "drmd:documentIdentifier/drmd:value")[1:] == ["Specimen", "Simulated data"]
    for name in texts(root, "drmd:properties/drmd:name"):
        assert name.endswith("(Specimen, Simulated data)")
    assert texts(root, "dcc:itemQuantity/dcc:noQuantity") == ["1,000 mg or so"]
    assert texts(root, "dcc:eMail") == []
    assert "Ring example.org" in texts(root, "dcc:location")


def test_the_identifier_follows_the_content_and_not_the_folder(document):
    first, again, changed = map(document, (STATED, STATED, STATED.replace("12.3456", "12.3356")))
    assert etree.tostring(first) == etree.tostring(again)
    assert texts(first, "drmd:uniqueIdentifier") != texts(changed, "drmd:uniqueIdentifier")


def test_a_character_that_xml_lacks_is_shown_as_such(document):
    root = document(STATED.replace("Ore", r"Ore\uFFFF"))
    assert texts(root, "drmd:material/drmd:name") == ["Ore\N{REPLACEMENT CHARACTER}"]


def test_a_polymer_has_the_figures_of_the_printed_certificate(polymer, no_plots):
    root, results = polymer
    page = html_documents(results, "", silent).html["certificate"]
    rows = [
        ["".join(cell.itertext()).strip().replace("−", "-") for cell in row.iter("td")]
        for row in etree.HTML(page).iter("tr")
    ]
    certified = quantities(root, "true")
    for element in certified[:4]:
        value, _, expanded, k, _ = texts(element, "si:real")
        row = next(row for row in rows if row[:1] == texts(element, "dcc:name"))
        assert [row[2], row[3], row[5]] == [value, expanded, k]

    printed = {r[i]: r[i + 1 : i + 6] for r in rows if len(r) in (7, 13) for i in (0, 7) if r[i:]}
    printed = {n: cells for n, cells in printed.items() if n.isdigit()}
    intervals = {row[0]: row[2:] for row in rows if len(row) == 6}
    assert len(certified) == 4 + 2 * len(printed) > 40
    assert texts(root, "si:intervalMin")
    for element in certified[4:]:
        n, mass = texts(element, "drmd:propertyIdentifier/drmd:value")
        at = 2 * texts(element, "dcc:name")[0].startswith("Mass")
        (expanded,) = texts(element, "si:valueExpandedMU") or ["†"]
        assert [printed[n][0], *printed[n][1 + at : 3 + at]] == [
            mass,
            *texts(element, "si:value"),
            expanded,
        ]
        if expanded == "†":
            assert intervals[n][at : at + 2] == texts(element, "si:coverageIntervalMU")[1:3]
    total = sum(
        Decimal(texts(element, "si:value")[0]) for element in certified[4 : 4 + len(printed)]
    )
    assert 99 < total < 101


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("1", r"\one"),
        ("g/mol", r"\gram\mole\tothe{-1}"),
        ("g mol⁻¹", r"\gram\mole\tothe{-1}"),
        ("µg/L", r"\micro\gram\litre\tothe{-1}"),
        ("ug / g", r"\micro\gram\gram\tothe{-1}"),
        ("g/cm³", r"\gram\centi\metre\tothe{-3}"),
        ("m^2/g", r"\metre\tothe{2}\gram\tothe{-1}"),
        ("mPa s", r"\milli\pascal\second"),
        ("J/(g·K)", r"\joule\gram\tothe{-1}\kelvin\tothe{-1}"),
        ("1/min", r"\minute\tothe{-1}"),
        ("kDa", r"\kilo\dalton"),
        ("℃", r"\degreecelsius"),
        ("", "|not stated"),
    ],
)
def test_units(text, unit):
    assert dsi_unit(text) == unit


@pytest.mark.parametrize(
    "text",
    ["mg K/kg", "mg/kg dry", "Mg/kg", "g/100 g", "J/g·K", "g/m/s", "ppt", "ft", "mM", "wt%", "g/"],
)
def test_a_doubtful_unit_is_not_translated(text):
    assert dsi_unit(text) == f"|{text}"


@pytest.fixture(scope="module")
def published(shared_data):
    return shared_data / "schemas" / "drmd-1.0.0"


@pytest.fixture(scope="module")
def schema(published):
    class ByFileName(etree.Resolver):
        def resolve(self, url, public_id, context):
            name = url.rpartition("/")[2].replace("quantitykind.xsd", "quantitykind.STUB.xsd")
            return self.resolve_filename(str(published / name), context)

    parser = etree.XMLParser(no_network=True, resolve_entities=False)
    parser.resolvers.add(ByFileName())
    return etree.XMLSchema(etree.parse(published / "drmd.xsd", parser))


def unmet_rules(root, published):
    """lxml has no XSLT 2, but each rule's XPath runs; the one that does not is about si:hybrid."""
    rules = etree.parse(published / "drmd-business-rules.sch", etree.XMLParser(no_network=True))
    return {
        demand.get("id")
        for rule in rules.iter("{*}rule")
        for element in root.xpath(f"//{rule.get('context')}", namespaces=NAMES)
        for demand in rule.iter("{*}assert")
        if not element.xpath(f"boolean({demand.get('test')})", namespaces=NAMES)
    }


@pytest.mark.parametrize("name", [*STUDIES, "polymer"])
def test_the_published_schema_and_rules(document, polymer, schema, published, name):
    root = polymer[0] if name == "polymer" else document(STUDIES[name])
    schema.assertValid(root)
    sample, commutability, procedures, safety = "DRMD-008", "DRMD-013", "DRMD-014", "DRMD-015"
    not_in_the_study = {
        "complete": set(),
        "marked": {commutability, safety},
        "no values": {sample, commutability, procedures, safety},
    }
    assert unmet_rules(root, published) == not_in_the_study.get(
        name, {sample, commutability, safety}
    )


def test_a_round_robin_with_the_minimum_sample_from_homogeneity(tmp_path, edit):
    study = certify.copy_example("soil-round-robin", tmp_path / "soil")
    edit(study, 'minimum_sample = "0.5 g"', "")
    root = parsed(certify.evaluate(certify.load_study(study)))
    assert texts(root, "dcc:itemQuantity/si:real") == ["500", r"\milli\gram"]
    assert "aqua regia" in texts(root, "dcc:usedMethod/dcc:description")[1]
    assert texts(root, "drmd:quantity/dcc:description")[0] == (
        "U covers: characterisation, homogeneity, stability, other terms."
    )
