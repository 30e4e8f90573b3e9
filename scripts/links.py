#!/usr/bin/env python3
"""Checks the links of the manual, in the repository and as `cargo doc -p aie` last wrote it."""

import os
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGES = sorted((ROOT / "docs").glob("*.md"))
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "doc/aie/manual"


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text())


def anchors(page):
    if page.suffix == ".html":
        text = page.read_text()
        return re.findall(r'<h\d id="([^"]+)"', text) + re.findall(r'<section id="([^"]+)"', text)
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def links(page):
    if page.suffix == ".html":
        return re.findall(r'<a href="([^"]+)"', page.read_text().split('class="docblock"', 1)[1])
    return re.findall(r"\]\(([^)]+)\)", re.sub(r"`[^`]*`", "", prose(page)))


def is_sound(page, link):
    if source := re.match(r"https://docs\.rs/crate/aie/[^/]+/source/(.*)", link):
        packaged = re.search(r"(?m)^include = (.*)", (ROOT / "Cargo.toml").read_text())[1]
        return (ROOT / source[1]).exists() and f'"/{source[1].split("/")[0]}"' in packaged
    if "://" in link:
        return True
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


built = [BUILT / "index.html", *(BUILT / page.stem.replace("-", "_") / "index.html" for page in PAGES)]
faults = [f"{page} is missing: run `cargo doc`" for page in built if not page.exists()]
for page in [*ROOT.glob("*.md"), *PAGES, *filter(Path.exists, built)]:
    faults += [f"{page}: broken link to {link}" for link in links(page) if not is_sound(page, link)]
listed = links(ROOT / "README.md")
faults += [f"README.md does not list docs/{page.name}" for page in PAGES if f"docs/{page.name}" not in listed]
sys.exit("\n".join(faults) or None)
