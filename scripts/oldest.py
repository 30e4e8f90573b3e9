#!/usr/bin/env python3
"""Runs the tests of the language and of the runtime with the oldest version of each dependency that aie asks for.

The workspace's own lock cannot go so far back, since its examples and tools need newer versions. So a crate outside
it takes the tests, and pins what a user of aie would get. Arguments go to `cargo test`.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CRATE = ROOT / "target/oldest"
TESTS = [ROOT / "tests/language", ROOT / "aie-runtime/tests/runtime"]

metadata = subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version=1"], cwd=ROOT)
packages = {package["name"]: package for package in json.loads(metadata)["packages"]}
tests = "".join(file.read_text() for folder in TESTS for file in folder.rglob("*.rs"))
dependencies = {name: {"path": str(Path(packages[name]["manifest_path"]).parent)} for name in ["aie", "aie-runtime"]}
dependencies["aie"]["features"] = list(packages["aie"]["features"])


def add(need):
    entry = dependencies.setdefault(need["name"], {"features": [], "default-features": need["uses_default_features"]})
    if "features" in entry:
        entry["features"] += need["features"]
    return entry


def pin(package):
    for need in package["dependencies"]:
        if need["kind"] is None and need["name"] in packages:
            pin(packages[need["name"]])
        elif need["kind"] is None and need["target"] is None:
            add(need)["version"] = "=" + ".".join((need["req"].lstrip("^") + ".0.0").split(".")[:3])


pin(packages["aie"])
for need in packages["aie"]["dependencies"] + packages["aie-runtime"]["dependencies"]:
    if need["kind"] == "dev" and re.search(rf"\b{need['name'].replace('-', '_')}::", tests):
        add(need).setdefault(*(("path", need["path"]) if "path" in need else ("version", need["req"])))

lines = ['package = { name = "oldest", edition = "2024" }', "profile.dev.debug = false", "workspace = {}"]
lines += ['lints.rust.unexpected_cfgs = "allow"']
for name, entry in dependencies.items():
    lines += [f"dependencies.{name}.{key} = {json.dumps(value)}" for key, value in entry.items()]
lines += [f"features.{feature} = []" for feature in packages["aie"]["features"]]
# The tests keep their relative paths, which some of them expect in messages.
(CRATE / "tests").mkdir(parents=True, exist_ok=True)
for folder in TESTS:
    (CRATE / "tests" / folder.name).unlink(missing_ok=True)
    (CRATE / "tests" / folder.name).symlink_to(folder)
    lines += ["[[test]]", f'name = "{folder.name}"', f'path = "tests/{folder.name}/main.rs"']
(CRATE / "Cargo.toml").write_text("\n".join(lines) + "\n")
(CRATE / "Cargo.lock").unlink(missing_ok=True)
sys.exit(subprocess.run(["cargo", "test", "--all-features", *sys.argv[1:]], cwd=CRATE).returncode)
