#!/usr/bin/env python3
"""Drives rust-analyzer over LSP, and checks hover, go-to-definition and completion inside `aie!`.

It uses the `rust-analyzer` on PATH, which needs the standard library's sources.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CRATE = ROOT / "target/editor"
MAIN = CRATE / "src/main.rs"

# Each case puts its text at `HERE`. `$` is the cursor.
PROGRAM = """use aie::aie;
aie! { pub actor Store(items: Vec<u8>) { fn size() -> usize { items.len() } } }
fn main() {
    let outside = 1.5f32;
    let _ = aie! {
        actor Account(balance: i64) {
            /// Adds to the balance.
            fn deposit(amount: i64) { balance += amount; }
            fn total() -> i64 { balance }
        }
        fn double(n: u64) -> u64 { n * 2 }
        new slot: String;
        new other: String;
        new numbers: stream u32;
        new account = Account(1);
        new store = Store(Vec::new());
        spawn set(slot, String::new());
        let text = get(slot);
        HERE
        set(numbers, 1);
        text.len()
    };
}
"""

RACE = "spawn set(other, String::new()); set(other, String::new());"
CASES = [
    ("hover", "te$xt.len();", "text: String"),
    ("hover", "let co$py = outside;", "copy: f32"),
    ("hover", "text.l$en();", "fn len(&self) -> usize"),
    ("hover", "get(ot$her);", "other: Slot<String>"),
    ("hover", "next(num$bers);", "numbers: (Writer<u32>, Reader<u32>)"),
    ("hover", "spawn for it$em in numbers { println!(\"{item}\"); }", "item: u32"),
    ("hover", "let w = reader(numbers); let $w = w;", "w: Reader<u32>"),
    ("hover", "let pa$ir = join(double(1), account.total());", "pair: (u64, i64)"),
    ("hover", "let f = |n: u8| n; let res$ult = f(1);", "result: u8"),
    ("hover", "let !shared = !vec![1u8]; spawn { sha$red.len(); }", "shared: Vec<u8>"),
    ("hover", "account.dep$osit(1);", "Adds to the balance."),
    ("hover", "dou$ble(1);", "fn double(n: u64) -> u64"),
    ("hover", "let unfinished = ; let co$py = text.len();", "copy: usize"),
    ("hover", "let unfinished =\n let co$py = text.len();", "copy: usize"),
    ("hover", "let\n let co$py = text.len();", "copy: usize"),
    ("hover", "let size = text.len()\n let co$py = size;", "copy: usize"),
    ("hover", RACE + " te$xt.len();", "text: String"),
    ("hover", "get(te$xt, 1);", "text: String"),
    ("definition", "te$xt.len();", "text = get"),
    ("definition", "out$side.abs();", "outside = 1.5"),
    ("definition", "get(ot$her);", "other: String"),
    ("definition", "next(num$bers);", "numbers: stream"),
    ("definition", "dou$ble(1);", "double(n: u64)"),
    ("definition", "account.to$tal();", "total() -> i64"),
    ("definition", "store.si$ze();", "size() -> usize"),
    ("definition", "new second = Acc$ount(2);", "Account(balance"),
    ("definition", "text.; dou$ble(1);", "double(n: u64)"),
    ("definition", RACE + " te$xt.len();", "text = get"),
    ("completion", "text.$;", "push_str"),
    ("completion", "text.$", "push_str"),
    ("completion", "text.pu$", "push_str"),
    ("completion", "text.$\n let later = 1;", "push_str"),
    ("completion", "let size = text.$", "push_str"),
    ("completion", "get(other).$;", "push_str"),
    ("completion", "outside.$", "sqrt"),
    ("completion", "set(other, text.$);", "to_uppercase"),
    ("completion", 'println!("{}", text.$);', "push_str"),
    ("completion", "if text.$", "is_empty"),
    ("completion", "for letter in text.$ {}", "chars"),
    ("completion", "spawn for item in numbers { item.$ }", "count_ones"),
    ("completion", "let f = |n: u8| n.$;", "count_ones"),
    ("completion", "fn half(n: u64) -> u64 { n.$ }", "count_ones"),
    ("completion", "account.$", "deposit"),
    ("completion", "account.dep$;", "deposit"),
    ("completion", "store.$;", "size"),
    ("completion", "actor Log(lines: Vec<u8>) { fn add() { lines.$ } }", "push"),
    ("completion", "actor Log() { fn add() { this.$ } fn flush() {} }", "flush"),
    ("completion", RACE + " text.$", "push_str"),
    ("completion", "let unfinished = ; text.$", "push_str"),
    ("errors", "$let f = |n: u8| n; f(1); join(double(1), account.total(), store.size());", ""),
    ("errors", "$" + RACE, "[race]"),
]


class Server:
    def __init__(self):
        self.process = subprocess.Popen("rust-analyzer", stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=CRATE)
        self.count = 0
        options = {"checkOnSave": False, "cachePriming": {"enable": False}}
        capabilities = {"experimental": {"serverStatusNotification": True}}
        self.request("initialize", rootUri=CRATE.as_uri(), capabilities=capabilities, initializationOptions=options)
        self.send(method="initialized", params={})
        self.wait_for(lambda message: message.get("params", {}).get("quiescent"))
        document = {"uri": MAIN.as_uri(), "languageId": "rust", "version": 0, "text": ""}
        self.send(method="textDocument/didOpen", params={"textDocument": document})

    def send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def wait_for(self, is_wanted):
        while True:
            length = int(self.process.stdout.readline().split(b":")[1])
            self.process.stdout.readline()
            message = json.loads(self.process.stdout.read(length))
            if is_wanted(message):
                return message

    def request(self, method, **params):
        self.count += 1
        self.send(id=self.count, method=method, params=params)
        reply = self.wait_for(lambda message: message.get("id") == self.count and "method" not in message)
        was_interrupted = reply.get("error", {}).get("code") in (-32801, -32802)
        return self.request(method, **params) if was_interrupted else reply["result"]

    def ask(self, method, marked):
        before = marked[: marked.index("$")].split("\n")
        document = {"uri": MAIN.as_uri(), "version": self.count}
        changes = [{"text": marked.replace("$", "")}]
        self.send(method="textDocument/didChange", params={"textDocument": document, "contentChanges": changes})
        position = {"line": len(before) - 1, "character": len(before[-1])}
        return self.request("textDocument/" + method, textDocument=document, position=position)


def check(server, kind, marked, expected):
    """Whether the server answers as expected, and what it answers."""
    if kind == "hover":
        text = (server.ask(kind, marked) or {"contents": {"value": ""}})["contents"]["value"]
        return expected in text and "__aie" not in text, text
    if kind == "definition":
        lines = marked.replace("$", "").split("\n")
        places = [(place["uri"], place["range"]["start"]) for place in server.ask(kind, marked) or []]
        texts = [lines[at["line"]][at["character"] :] if uri == MAIN.as_uri() else uri for uri, at in places]
        return bool(texts) and all(text.startswith(expected) for text in texts), texts
    if kind == "completion":
        names = [item["label"] for item in (server.ask(kind, marked) or {"items": []})["items"]]
        return any(name.split("(")[0].strip() == expected for name in names), names[:20]
    errors = [item["message"] for item in server.ask("diagnostic", marked)["items"] if item["severity"] == 1]
    return [error[: len(expected)] for error in errors] == ([expected] if expected else []), errors


MAIN.parent.mkdir(parents=True, exist_ok=True)
MAIN.write_text(PROGRAM.replace("HERE", ""))
shutil.copy(ROOT / "Cargo.lock", CRATE)
manifest = '[package]\nname = "editor"\nedition = "2024"\n[workspace]\n[dependencies]\naie = { path = "../.." }\n'
(CRATE / "Cargo.toml").write_text(manifest)
os.environ.setdefault("CARGO_PROFILE_DEV_DEBUG", "false")
server = Server()
failures = 0
for kind, text, expected in CASES:
    is_right, answer = check(server, kind, PROGRAM.replace("HERE", text), expected)
    if not is_right:
        failures += 1
        print(f"{kind} at {text!r}: expected {expected!r}, got {answer!r}", flush=True)
server.send(id=0, method="shutdown")
server.wait_for(lambda message: message.get("id") == 0)
server.send(method="exit")
print(f"{len(CASES) - failures} of {len(CASES)} cases pass")
sys.exit(failures > 0)
