#!/usr/bin/env python3
"""Fills fuzz/corpus/check with the programs of the tests and the examples."""

import hashlib
import json
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def macro_inputs(source):
    for call in re.finditer(r"\b\w+! \{", source):
        depth, end = 1, call.end()
        while depth and end < len(source):
            depth += {"{": 1, "}": -1}.get(source[end], 0)
            end += 1
        yield source[call.end() : end - 1]


def programs():
    for path in [*ROOT.glob("tests/**/*.rs"), *ROOT.glob("examples/*.rs")]:
        yield from macro_inputs(path.read_text())
    for path in ROOT.glob("tests/conformance/*.jsonl"):
        yield from (json.loads(line)["source"] for line in path.read_text().splitlines())


corpus = ROOT / "fuzz/corpus/check"
corpus.mkdir(parents=True, exist_ok=True)
for program in programs():
    text = re.sub(r"\n\s+", "\n", program).encode()
    (corpus / hashlib.sha1(text).hexdigest()).write_bytes(text)
