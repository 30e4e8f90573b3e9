//! `[affine]`, `[promotion]`, `[usage]` and `[race]`: something happens too often.

use super::{Text, Writer, text};
use crate::diagnostic::{Access, Excess, Held, Problem, Repeater};
use crate::syntax::EndKind;
use crate::tokens::Range;

const MANY_WRITERS: &str =
    "give each writer a stream of its own, or use a mailbox, `new m: mailbox A;`, which takes any number";
const MANY_READERS: &str = "let one thread read, and pass the values on through a stream for each of the others";

impl Access {
    fn noun(self) -> &'static str {
        if self == Self::Write { "write" } else { "read" }
    }

    fn participle(self) -> &'static str {
        if self == Self::Write { "written" } else { "read" }
    }
}

impl Writer<'_> {
    pub fn variables(&self, problem: &Problem) -> Option<Text> {
        Some(match problem {
            Problem::UsedTwice { name, held, first } => self.used_twice(name, *held, *first),
            Problem::EndTakenTwice { region, access, first, excess } => {
                let title =
                    text(format!("{} gives out an end, so it has one {} only", self.code(*region), access.noun()));
                self.excess(title, *access, *first, *excess)
                    .help("for several values use a stream, and for several writers a mailbox")
            }
            Problem::PromotesAffineVariable { binding, bang, is_right } => {
                let title = text(format!(
                    "{} can be used only once, but the `!` at {} would duplicate it",
                    self.this(),
                    self.place(*bang)
                ))
                .note(format!("it is bound at {}", self.place(*binding)));
                if *is_right {
                    title.help("write a `fn` with a `Writer` or a `Reader` as its parameter, or use a mailbox")
                } else {
                    title.help(format!(
                        "bind it with `let !{} = !…;`, or pass it as a parameter",
                        self.tokens.excerpt(self.range)
                    ))
                }
            }
            Problem::PromotesVolatileRegion { region, access, bang } => {
                text(format!("{} is volatile, so it cannot be {} under `!`", self.code(*region), access.participle()))
                    .note(format!("the `!` at {} would duplicate this {}", self.place(*bang), access.noun()))
                    .help("do it outside the `!`, or make the region `persistent`")
            }
            Problem::PromotesLimitedRegion { region, access, declared, attribute } => text(format!(
                "{} has usage {declared}, so it cannot be {} under `!`",
                self.code(*region),
                access.participle()
            ))
            .note(format!("the usage is declared at {}", self.place(*attribute)))
            .help(if *access == Access::Write {
                "write it outside the `!`"
            } else {
                "declare `many` reads, or read it outside the `!`"
            }),
            _ => return None,
        })
    }

    fn used_twice(&self, name: &str, held: Held, first: Range) -> Text {
        let title = match held {
            Held::Right { writes: true } => {
                format!("`{name}` has one writer at a time, and the right to write is no longer here")
            }
            Held::Right { writes: false } => {
                format!("`{name}` has one reader at a time, and the right to read is no longer here")
            }
            Held::Mutable => format!("`{name}` is mutable, and is used after it moved into a thread or a closure"),
            _ => format!("`{name}` is used twice, but it can be used only once"),
        };
        let note = match held {
            _ if first.start >= self.range.start => {
                format!("an earlier turn of the loop, or an earlier message, uses it up at {}", self.place(first))
            }
            Held::Right { .. } => format!("a thread, a closure or an end takes it at {}", self.place(first)),
            Held::Mutable => format!("it moves at {}", self.place(first)),
            _ => format!("the first use is at {}", self.place(first)),
        };
        text(title).note(note).help(match held {
            Held::Right { writes: true } | Held::End(EndKind::Writer | EndKind::Sender) => MANY_WRITERS.to_owned(),
            Held::Right { writes: false } | Held::End(EndKind::Reader) => MANY_READERS.to_owned(),
            Held::End(EndKind::Promise | EndKind::Pending) => {
                "it carries one value; for several, use a stream".to_owned()
            }
            Held::Function => format!(
                "make it duplicable, `let !{name} = !|…| …;`, or write a `fn`; a parameter needs the type `!(A -o B)`"
            ),
            Held::Bang => format!("open it first, and use what is inside freely: `let !{name} = {name};`"),
            Held::Address => {
                format!("pass it under `!`, with the type `!Reg<…>`, and open it: `let !{name} = {name};`")
            }
            Held::Mutable => format!(
                "give the thread a copy, `let copy = {name}.clone();`, and get results back with `join` or an address"
            ),
            Held::Other => format!("to use it freely, bind it with `let !{name} = !…;`; a parameter that is Rust data needs its type written"),
        })
    }

    pub fn regions(&self, problem: &Problem) -> Option<Text> {
        Some(match problem {
            Problem::OverDeclaredUsage { region, access, declared, attribute, first, excess } => {
                let how = if excess.is_some() { " more than once" } else { "" };
                let title = text(format!(
                    "{} is {}{how}, but its usage is {declared}",
                    self.code(*region),
                    access.participle()
                ));
                let title = match excess {
                    Some(excess) => self.excess(title, *access, *first, *excess),
                    None => title,
                };
                title.help(format!("raise the usage at {}, or remove it to have it inferred", self.place(*attribute)))
            }
            Problem::Race { region, is_fresh, access, first, excess } => {
                self.race(*region, *is_fresh, *access, *first, *excess)
            }
            Problem::UnlimitedUsage => text("with usage [many, many], what a read gets may depend on the schedule")
                .help("declare at most one write, or accept that with `#[allow(nondeterminism)]` on the region"),
            Problem::VolatileWithManyReads { region, attribute } => text(format!(
                "{} is volatile and allows many reads, which would compete for the value written here",
                self.code(*region)
            ))
            .note(format!("the usage is declared at {}", self.place(*attribute)))
            .help("declare `#[usage(1, 1)]`, or make the region `persistent`"),
            _ => return None,
        })
    }

    fn race(&self, region: Range, is_fresh: bool, access: Access, first: Range, excess: Excess) -> Text {
        let name = if is_fresh { self.code(region) } else { format!("region {}", self.code(region)) };
        let (title, help) = match access {
            Access::Write => (
                format!("{name} is written more than once, so what a read gets may depend on the schedule"),
                "give each write an address of its own, `new x: A;`, or use a `stream` (one writer) or a `mailbox` (many)",
            ),
            Access::Read => (
                format!("{name} is read more than once, but a read takes the one value away"),
                "read it once and keep the value, or make it `persistent !A` so that every read gets a clone",
            ),
        };
        self.excess(text(title), access, first, excess)
            .help(help)
            .help("to accept the race, put `#[allow(nondeterminism)]` before the declaration")
    }

    fn excess(&self, text: Text, access: Access, first: Range, excess: Excess) -> Text {
        let noun = access.noun();
        text.note(match excess.repeater {
            None if first == excess.at => format!("this {noun} is charged more than once"),
            None => format!("the other {noun} is {}", self.cite(first)),
            Some((Repeater::Alternatives, range)) => {
                format!(
                    "a guard runs for each alternative of the pattern at {}, which repeats this {noun}",
                    self.place(range)
                )
            }
            Some((Repeater::Loop, range)) => format!("the loop at {} repeats this {noun}", self.place(range)),
            Some((Repeater::Promotion, range)) => format!("the `!` at {} duplicates this {noun}", self.place(range)),
            Some((Repeater::Recursion, range)) => format!("{} is recursive, and repeats this {noun}", self.cite(range)),
            Some((Repeater::Handler, range)) => {
                format!("handler {} repeats this {noun} for each message", self.cite(range))
            }
        })
    }
}
