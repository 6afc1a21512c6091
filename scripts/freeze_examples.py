"""Write the results of the example studies to tests/examples, for the tests to compare with.

Run it after a change that is meant to move a number, and read the difference before committing.
Arguments name the examples; without any, all are written.
"""

import json
import sys
from pathlib import Path
from typing import Any

import certify

ROOT = Path(__file__).parents[1]
FROZEN = ROOT / "tests" / "examples"
# A message may be reworded, and a covariance follows from the budgets.
LEFT_OUT = ("message", "covariance")
_LINE = 400  # characters, within which a part stays on one line


def frozen_results(name: str) -> Any:
    """An example's results.json, to ten digits, without the keys that are left out."""

    def kept(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: kept(value) for key, value in part.items() if key not in LEFT_OUT}
        if isinstance(part, list | tuple):
            return [kept(value) for value in part]
        return float(f"{part:.10g}") if isinstance(part, float) else part

    return kept(certify.evaluate(certify.load_study(ROOT / "studies" / name)).to_dict())


def _as_text(part: Any, indent: str = "") -> str:
    text, inner = json.dumps(part, ensure_ascii=False), f"{indent} "
    if len(text) <= _LINE or not isinstance(part, dict | list):
        return text
    if isinstance(part, list):
        return "[\n" + ",\n".join(inner + _as_text(value, inner) for value in part) + f"\n{indent}]"
    lines = (f"{inner}{json.dumps(key)}: {_as_text(value, inner)}" for key, value in part.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    for example in sys.argv[1:] or certify.list_examples():
        (FROZEN / f"{example}.json").write_text(_as_text(frozen_results(example)) + "\n", "utf-8")
