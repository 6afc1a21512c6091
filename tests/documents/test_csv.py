import csv
import io

import certify
from certify.documents import data_files


def rows(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))


def test_tables_are_unrounded_labelled_and_hold_no_formula(simulate, edit):
    study = simulate()
    edit(study, 'name = "light"', 'name = "=1+1"')
    results = certify.evaluate(certify.load_study(study))
    tables, section = data_files(results), results.to_dict()["gravimetric"]

    assert rows(tables["tables/series.csv"])[0]["series"] == "'=1+1"
    assert float(rows(tables["tables/values.csv"])[0]["value"]) == section["q_over_k0"]["value"] < 0
    for row, oligomer in zip(
        rows(tables["tables/distribution.csv"]), section["oligomers"], strict=True
    ):
        assert float(row["mass_fraction"]) == oligomer["mass_fraction"]["value"]
        assert float(row["mass_fraction_U"]) == oligomer["mass_fraction"]["U"]
    tables = [table for name, table in tables.items() if name.endswith(".csv")]
    assert all(row["origin"] == "simulated" for table in tables for row in rows(table))
