//! `[type]`.

use super::{Text, Writer, text};
use crate::diagnostic::{Effect, Mismatch, Special, Typing};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::EndKind;

const RUST_NOT: &str = "in a term, `!` makes a duplicable value; for Rust's operator, write";
const PLAIN_FUNCTIONS: &str =
    "Rust can have a closure or a `fn` only if it has no operation, `.await`, `while`, `loop` or recursion";
const RUST_OR: &str = "`|` runs threads here; for Rust's operator, write `rust { a | b }`";

impl Writer<'_> {
    pub fn types(&self, problem: &Typing) -> Text {
        let (this, name) = (self.this(), self.tokens.excerpt(self.range));
        match problem {
            Typing::Mismatch { found, expected, why } => {
                self.way_out(text(format!("expected {}, found {}", ty(expected), ty(found))), *why)
            }
            Typing::NotAFunction { found, why } => {
                self.way_out(text(format!("{this} is called, but it is {}, not a function", ty(found))), *why)
            }
            Typing::InfiniteType => text("this would need a type that contains itself")
                .help("a function cannot take or give itself; for recursion, write a `fn`"),
            Typing::BehaviourAsValue => text("this is a `Behaviour`: it gives no value, and nothing can follow it")
                .help("to start threads and go on, write `spawn M;`, and to wait for them, `join(M, N)`")
                .help(RUST_OR),
            Typing::BehaviourAsValueType => text("`Behaviour` is not the type of a value")
                .help("only a function's result can have it; pass a function, `() -o Behaviour`"),
            Typing::PersistentWithoutBang => {
                text("each read of a persistent region duplicates its value, so it must hold a `!` type")
                    .help(format!("write `!({})`", self.tokens.excerpt(self.range)))
            }
            Typing::ContentContainsItself { regions } => text("this type contains itself through `Reg`")
                .note(format!("it goes round through {}", self.list(regions)))
                .help("let one of them hold an address of some other region"),
            Typing::CalculusTypeInRust => text("a Rust type cannot hold a function or an address of the program")
                .help("keep them in a tuple, or hold ends: `Promise`, `Pending`, `Writer`, `Reader`, `Sender`"),
            Typing::RegionNotInferred => text(format!("nothing tells which region {this} is in"))
                .help("write its type where it is bound, as in `|x: Reg<r>|`"),
            Typing::WrongSubject { operation, found } => text(format!(
                "`{}` cannot work on {this}, which is {}",
                operation.name(),
                ty(found)
            ))
            .help(format!("`{}` takes {}", operation.name(), subject(*operation))),
            Typing::WrongKindOfWrite { write, region } => self.wrong_write(*write, *region),
            Typing::EffectNotAllowed { effect, arrow, cause } => self.effect(*effect, *arrow, *cause),
            Typing::SpawnWithValue { found } => {
                text(format!("nothing would receive the value of this thread, which is {}", ty(found)))
                    .help("end its block with `;`, or get the value with `join(…)` or through an address")
            }
            Typing::ArgumentCount { callee, expected, found } => text(format!(
                "{} takes {expected} argument{}, not {found}",
                self.name(*callee),
                if *expected == 1 { "" } else { "s" }
            ))
            .note(format!("it is declared at {}", self.place(*callee))),
            Typing::NamedInsideRust => text(format!("{this} belongs to the program, and this is inside a Rust closure, block or item, where everything is Rust"))
                .note("Rust could run it any number of times, or never, and the checker could not count that")
                .help("use a `for` loop, `spawn { … }`, or a closure of the program: one without `move`, outside any Rust call"),
            Typing::NamedInsideMacro => text(format!("this macro would use {this} where the checker cannot see it")).help("pass it to the macro as an argument"),
            Typing::FunctionHandedToRust => text(format!("{this} uses the calculus, and so cannot be handed to Rust"))
                .note(PLAIN_FUNCTIONS)
                .help("call it in a `for` loop"),
            Typing::ActorCalledInsideRust => text("an actor cannot be called inside a Rust closure or block, where everything is Rust")
                .help("use a `for` loop, `spawn { … }`, or a closure of the program"),
            Typing::ChannelAsValue => text(format!("{this} has two rights, and is not a value")).help(format!("take one out: `writer({name})` or `reader({name})`")),
            Typing::MethodOnAddress { address, end } => self.method(*address, *end),
            Typing::NotDrainable { found } => text(format!("`for` cannot drain {this}, which is {}", ty(found))).help("it drains a stream, a mailbox or a `Reader`"),
            Typing::EndOfCalculusType { found } => text(format!("an end carries only Rust data, and {this} holds {}", ty(found))).help("use the address by its name"),
            Typing::ExportsCalculusType => text("an actor or a `pub fn` at module level takes and gives only Rust data, ends and handles")
                .help("declare it inside the program that uses it"),
            Typing::UnknownHandler { actor, handlers } if handlers.is_empty() => text(format!("actor {} has no handlers", self.name(*actor))).help(format!("add `fn {name}(…) {{ … }}`")),
            Typing::UnknownHandler { actor, handlers } => text(format!("actor {} has no handler {this}", self.name(*actor))).help(format!("it has {}", self.list(handlers))),
        }
    }

    fn method(&self, address: Range, end: Option<EndKind>) -> Text {
        let address = self.tokens.excerpt(address);
        let text = text(format!("`{address}` is an address or an end, and has no method {}", self.this()))
            .help(format!("write with `set({address}, value)`; read with `get({address})`, `next({address})` or `for value in {address}`"));
        match end.map(EndKind::name) {
            Some(name) => text.help(format!(
                "in a program, `{name}` means `aie::{name}`; for another type of that name, write its path"
            )),
            None => text.note("a stream closes by itself after its last `set`"),
        }
    }

    fn list(&self, names: &[TokenId]) -> String {
        names.iter().take(12).map(|name| self.name(*name)).collect::<Vec<_>>().join(", ")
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
                .note(PLAIN_FUNCTIONS)
                .help("call it in a `for` loop; for a closure in which everything is Rust, write `move |x| …`"),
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

    fn wrong_write(&self, write: Special, region: TokenId) -> Text {
        let (kind, other) = match write.name().strip_prefix('p') {
            Some(volatile) => ("volatile", volatile.to_owned()),
            None => ("persistent", format!("p{}", write.name())),
        };
        text(format!("`{}` cannot write {}, which is {kind}", write.name(), self.name(region)))
            .note(format!("it is declared at {}", self.place(region)))
            .help(format!("use `{other}`"))
    }

    fn effect(&self, effect: Effect, arrow: Range, cause: Range) -> Text {
        let (what, help) = match effect {
            Effect::Region(region) => (
                format!("uses region {}", self.name(region)),
                format!("add {} to the braces, or write", self.name(region)),
            ),
            Effect::Fresh(address) => (format!("uses {}", self.name(address)), "write".to_owned()),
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
        Special::Store => "an address of a volatile region",
        Special::Join | Special::Pause | Special::Elapsed | Special::Within => "no address",
    }
}
