"""Writes the simulated data of studies/pmma-sec-ms again."""

import json
from pathlib import Path

from certify.polymer import Chemistry
from certify.simulation import Component, SecMsInstrument, simulate_sec_ms

FOLDER = Path(__file__).parents[1] / "studies" / "pmma-sec-ms"
COMPONENTS = [
    Component("H-H", Chemistry.parse("C5H8O2", ["H", "H"]), median=84, share=0.6),
    Component("bromide", Chemistry.parse("C5H8O2", ["C6H11O2", "Br"]), median=72, share=0.4),
]

if __name__ == "__main__":
    run = simulate_sec_ms(COMPONENTS, SecMsInstrument(noise=0.001, detected=0.01), seed=1)
    trace = [f"{t:.2f},{y:.4f}" for t, y in zip(run.time, run.signal, strict=True)]
    profiles = [
        f"{series},{n},{t:.3f},{y:.0f}"
        for (series, n), data in run.profiles.items()
        for t, y in zip(*data, strict=True)
    ]
    truth = {"simulated": True} | {name or "sample": own for name, own in run.truth.items()}
    files = {
        "trace.csv": ["# Simulated data", "Time (min),RI", *trace],
        "profiles.csv": ["# Simulated data", "series,n,elution,intensity", *profiles],
        "truth.json": [json.dumps(truth, indent=1)],
    }
    for name, lines in files.items():
        (FOLDER / name).write_text("\n".join([*lines, ""]), "utf-8", newline="\n")
