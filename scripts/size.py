#!/usr/bin/env python3
"""Builds and runs generated programs in debug mode, and prints rustc's CPU time for each.

    scripts/size.py chain:50,500 lets:1000
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CPU_SECONDS = 120


def each(count, template, separator="\n"):
    return separator.join(template.replace("@", str(i)).replace("^", str(i + 1)) for i in range(count))


SHAPES = {
    "chain": lambda n: each(n + 1, "new x@: u64;") + each(n, "spawn set(x^, get(x@) + 1);") + f"set(x0, 0); get(x{n})",
    "stages": lambda n: each(n + 1, "new s@: stream u64;")
    + each(n, "spawn for v in s@ { set(s^, v + 1); }")
    + f"set(s0, 0); get(s{n})",
    "lets": lambda n: "let v0 = 0u64;" + each(n, "let v^ = v@ + 1;") + f"v{n}",
    "waits": lambda n: "new s: stream u64;" + each(n, "set(s, @);") + "get(s)",
    "slots": lambda n: each(n, "new x@: u64; set(x@, @); let v@ = get(x@);") + "v0",
    "calls": lambda n: "actor A(n: u64) { fn add() -> u64 { n += 1; n } } new a = A(0);" + each(n, "a.add();") + "0",
    "sum": lambda n: "new x: persistent !u64; fn one() -> u64 { 1 }" + each(n, "one()", "+"),
    "parallel": lambda n: each(n, "{ std::hint::black_box(@); }", "|"),
    "join": lambda n: "let all = join(" + each(n, "@", ",") + "); all.0",
    "operators": lambda n: "let v = 1u64;" + each(n, "v", "+"),
    "methods": lambda n: "1u64" + each(n, ".max(@)", ""),
    "functions": lambda n: "fn f0() -> u64 { 0 }" + each(n, "fn f^() -> u64 { f@() + 1 }") + f"f{n}()",
    "closures": lambda n: "let f0 = || 0u64;" + each(n, "let f^ = || f@() + 1;") + f"f{n}()",
    "arms": lambda n: "fn f(n: u64) -> u64 { n } match 1u64 {" + each(n, "@ => f(@),") + "_ => 0 }",
    "handlers": lambda n: "actor A() {" + each(n, "fn h@() -> u64 { @ }") + "} new a = A(); a.h0()",
    "nested-spawns": lambda n: "new x: u64;" + "spawn {" * n + "set(x, 1)" + "}" * n + "get(x)",
    "nested-joins": lambda n: "let _all =" + "join(0," * n + "1" + ")" * n + "; 0",
    "nested-closures": lambda n: "let f =" + "|| " * n + "1; let _f = f; 0",
    "nested-calls": lambda n: "{ let f = ||" * n + "1" + "; f() }" * n,
}


def library():
    command = ["cargo", "build", "--quiet", "-p", "aie", "--message-format=json"]
    lines = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout.splitlines()
    built = [message for message in map(json.loads, lines) if message["reason"] == "compiler-artifact"]
    return Path(built[-1]["filenames"][0])


def measure(program, aie, directory):
    source, binary, log = (Path(directory) / name for name in ["main.rs", "main", "log"])
    source.write_text(f"fn main() {{ aie::aie! {{ {program} }}.run().unwrap(); }}")
    command = ["rustc", "--edition=2024", "-Awarnings", "-Cdebuginfo=2", "-o", binary, source]
    command += ["--extern", f"aie={aie}", "-L", aie.parent / "deps"]
    limit = lambda: resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    _, status, usage = os.wait4(subprocess.Popen(command, stderr=log.open("w"), preexec_fn=limit).pid, 0)
    if status:
        outcome = next((line for line in log.open() if line.startswith("error")), f"rustc ended with {status}")
    else:
        outcome = "does not run" if subprocess.run(binary).returncode else "runs"
    return f"{usage.ru_utime + usage.ru_stime:6.1f} s {usage.ru_maxrss // 1024:5} MB  {outcome.strip()[:100]}"


if len(sys.argv) < 2:
    sys.exit(__doc__ + "\nShapes: " + " ".join(SHAPES))
aie = library()
with tempfile.TemporaryDirectory() as directory:
    for shape, counts in (argument.split(":") for argument in sys.argv[1:]):
        for count in map(int, counts.split(",")):
            print(f"{shape:16}{count:6} {measure(SHAPES[shape](count), aie, directory)}", flush=True)
