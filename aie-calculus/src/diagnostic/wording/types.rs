//! `[type]`.

use super::{Text, Writer, text};
use crate::diagnostic::{Effect, Mismatch, Problem, Special};
use crate::tokens::Range;

const RUST_NOT: &str = "in a term, `!` makes a duplicable value; for Rust's operator, write";
const RUST_OR: &str = "`|` runs threads here; for Rust's operator, write `rust { a | b }`";

impl Writer<'_> {
    pub fn types(&self, problem: &Problem) -> Option<Text> {
        let this = self.this();
        Some(match problem {
            Problem::Mismatch { found, expected, why } => {
                self.way_out(text(format!("expected {}, found {}", ty(expected), ty(found))), *why)
            }
            Problem::NotAFunction { found, why } => {
                self.way_out(text(format!("{this} is called, but it is {}, not a function", ty(found))), *why)
            }
            Problem::InfiniteType => text("this would need a type that contains itself")
                .help("a function cannot take or give itself; for recursion, write a `fn`"),
            Problem::BehaviourAsValue => text("this is a `Behaviour`: it gives no value, and nothing can follow it")
                .help("to start threads and go on, write `spawn M;`, and to wait for them, `join(M, N)`")
                .help(RUST_OR),
            Problem::BehaviourAsValueType => text("`Behaviour` is not the type of a value")
                .help("only a function's result can have it; pass a function, `() -o Behaviour`"),
            Problem::PersistentWithoutBang => {
                text("each read of a persistent region duplicates its value, so it must hold a `!` type")
                    .help(format!("write `!({})`", self.tokens.excerpt(self.range)))
            }
            Problem::ContentContainsItself { regions } => text("this type contains itself through `Reg`")
                .note(format!("it goes round through {}", self.list(regions)))
                .help("let one of them hold an address of some other region"),
            Problem::CalculusTypeInRust => text("a Rust type cannot hold a function or an address of the program")
                .help("keep them in a tuple, or hold ends: `Promise`, `Pending`, `Writer`, `Reader`, `Sender`"),
            Problem::RegionNotInferred => text(format!("nothing tells which region {this} is in"))
                .help("write its type where it is bound, as in `|x: Reg<r>|`"),
            Problem::WrongSubject { operation, found } => text(format!(
                "`{}` cannot work on {this}, which is {}",
                operation.name(),
                ty(found)
            ))
            .help(format!("`{}` takes {}", operation.name(), subject(*operation))),
            Problem::WrongKindOfWrite { write, region } => self.wrong_write(*write, *region),
            Problem::EffectNotAllowed { effect, arrow, cause } => self.effect(*effect, *arrow, *cause),
            Problem::SpawnWithValue { found } => {
                text(format!("nothing would receive the value of this thread, which is {}", ty(found)))
                    .help("end its block with `;`, or get the value with `join(…)` or through an address")
            }
            Problem::ArgumentCount { callee, expected, found } => text(format!(
                "{} takes {expected} argument{}, not {found}",
                self.code(*callee),
                if *expected == 1 { "" } else { "s" }
            ))
            .note(format!("it is declared at {}", self.place(*callee))),
            _ => return self.boundary(problem),
        })
    }

    /// Mistakes at the edge between the program and Rust.
    fn boundary(&self, problem: &Problem) -> Option<Text> {
        let (this, name) = (self.this(), self.tokens.excerpt(self.range));
        Some(match problem {
            Problem::NamedInsideRust => text(format!("{this} belongs to the program, and this is inside a Rust closure, block or item, where everything is Rust"))
                .note("Rust could run it any number of times, or never, and the checker could not count that")
                .help("use a `for` loop, `spawn { … }`, or a closure of the program: one without `move`, outside any Rust call"),
            Problem::NamedInsideMacro => text(format!("this macro would use {this} where the checker cannot see it")).help("pass it to the macro as an argument"),
            Problem::FunctionHandedToRust => text(format!("{this} is a function of the program, and cannot be handed to Rust"))
                .help("call it in a `for` loop, or declare it outside the macro if it is plain Rust"),
            Problem::ActorCalledInsideRust => text("an actor cannot be called inside a Rust closure or block, where everything is Rust")
                .help("use a `for` loop, `spawn { … }`, or a closure of the program"),
            Problem::ChannelAsValue => text(format!("{this} has two rights, and is not a value")).help(format!("take one out: `writer({name})` or `reader({name})`")),
            Problem::MethodOnAddress { address } => {
                let address = self.tokens.excerpt(*address);
                text(format!("`{address}` is an address or an end, and has no method {this}"))
                    .help(format!("write with `set({address}, value)`; read with `get({address})`, `next({address})` or `for value in {address}`"))
                    .note("a stream closes by itself after its last `set`")
            }
            Problem::NotDrainable { found } => text(format!("`for` cannot drain {this}, which is {}", ty(found))).help("it drains a stream, a mailbox or a `Reader`"),
            Problem::EndOfCalculusType { found } => text(format!("an end carries only Rust data, and {this} holds {}", ty(found))).help("use the address by its name"),
            Problem::ExportsCalculusType => text("an actor at module level takes and gives only Rust data, ends and handles")
                .help("declare the actor inside the program that uses it"),
            Problem::UnknownHandler { actor, handlers } if handlers.is_empty() => text(format!("actor {} has no handlers", self.code(*actor))).help(format!("add `fn {name}(…) {{ … }}`")),
            Problem::UnknownHandler { actor, handlers } => text(format!("actor {} has no handler {this}", self.code(*actor))).help(format!("it has {}", self.list(handlers))),
            _ => return None,
        })
    }

    fn list(&self, names: &[Range]) -> String {
        names.iter().take(12).map(|name| self.code(*name)).collect::<Vec<_>>().join(", ")
    }

    fn way_out(&self, text: Text, why: Mismatch) -> Text {
        match why {
            Mismatch::BangAsData if self.tokens.spelling(self.range.start) == "!" => {
                text.help(format!("{RUST_NOT} `rust {{ {} }}`", self.tokens.excerpt(self.range)))
            }
            Mismatch::BangAsData => {
                text.help("open it first: `let !x = …;`").help(format!("{RUST_NOT} `rust {{ !flag }}`"))
            }
            Mismatch::NotOpened => text.help("open it first: `let !x = …;`"),
            Mismatch::NotPromoted => text.help("make it duplicable by writing `!` before it"),
            Mismatch::Behaviour => text.help("to start threads and go on, write `spawn M;`").help(RUST_OR),
            Mismatch::FunctionAsData => text
                .note("a function of the program cannot be handed to Rust")
                .help("for a Rust closure, write `rust { |x| … }`"),
            Mismatch::AddressAsData => text
                .note("an address cannot be handed to Rust")
                .help("read it with `get(…)`, or pass `writer(…)` or `reader(…)` of it"),
            Mismatch::DataAsFunction => {
                text.help("to pass a Rust function, wrap it in a closure without `move`: `|x| f(x)`")
            }
            Mismatch::OtherRegion => text.help("make both addresses in one region, or write a function for each"),
            Mismatch::Other => text.help("change the term, or the type that it must have"),
        }
    }

    fn wrong_write(&self, write: Special, region: Range) -> Text {
        let is_persistent = matches!(write, Special::Set | Special::Store);
        let other = Special::write(is_persistent, matches!(write, Special::Store | Special::Pstore));
        let kind = if is_persistent { "persistent" } else { "volatile" };
        text(format!("`{}` cannot write {}, which is {kind}", write.name(), self.code(region)))
            .note(format!("it is declared at {}", self.place(region)))
            .help(format!("use `{}`", other.name()))
    }

    fn effect(&self, effect: Effect, arrow: Range, cause: Range) -> Text {
        let (what, help) = match effect {
            Effect::Region(region) => (
                format!("uses region {}", self.code(region)),
                format!("add {} to the braces, or write", self.code(region)),
            ),
            Effect::Fresh(address) => (format!("uses {}", self.code(address)), "write".to_owned()),
            Effect::Outside => ("posts, calls an actor or works an end".to_owned(), "write".to_owned()),
        };
        text(format!("a function here {what}, and its type does not allow that"))
            .note(format!("the type is {}", self.cite(arrow)))
            .note(format!("the effect comes from {}", self.cite(cause)))
            .help(format!("{help} a bare `-o`, whose effect is inferred"))
    }
}

fn ty(shown: &str) -> String {
    if shown == "{Rust data}" { "Rust data".to_owned() } else { format!("`{shown}`") }
}

fn subject(operation: Special) -> &'static str {
    match operation {
        Special::Get => "an address, a stream, a mailbox, a `Reader` or a `Pending`",
        Special::Set => "a volatile address, a stream, a mailbox, a `Writer`, a `Sender` or a `Promise`",
        Special::Next => "a stream, a mailbox or a `Reader`",
        Special::Pset | Special::Pstore => "an address of a persistent region",
        Special::Writer | Special::Reader => {
            "a stream, a mailbox, or a volatile address with a region of its own: `new x: A;`"
        }
        _ => "an address of a volatile region",
    }
}
