//! `[affine]`, `[promotion]`, `[usage]` and `[race]`: something happens too often.

use super::{Text, Writer, text};
use crate::core::Side;
use crate::diagnostic::{Affine, Excess, Held, OverDeclaredUsage, Promotion, Race, Repeater};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::EndKind;

const MANY_WRITERS: &str =
    "give each writer a stream of its own, or use a mailbox, `new m: mailbox A;`, which takes any number";
const MANY_READERS: &str = "let one thread read, and pass the values on through a stream for each of the others";

impl Side {
    fn noun(self) -> &'static str {
        if self == Self::Write { "write" } else { "read" }
    }

    fn participle(self) -> &'static str {
        if self == Self::Write { "written" } else { "read" }
    }
}

impl Writer<'_> {
    pub fn affine(&self, problem: &Affine) -> Text {
        match *problem {
            Affine::UsedTwice { name, held, first, is_repeated } => {
                self.used_twice(self.tokens.spelling(name), held, first, is_repeated)
            }
            Affine::EndTakenTwice { region, side, excess } => {
                let title = text(format!("{} gives out an end, so it has one {} only", self.name(region), side.noun()));
                self.excess(title, side, excess)
                    .help("for several values use a stream, and for several writers a mailbox")
            }
        }
    }

    fn used_twice(&self, name: &str, held: Held, first: Range, is_repeated: bool) -> Text {
        let first = self.place(first.start);
        let (title, note) = match held {
            Held::Right(side) => {
                let (verb, agent) = (side.noun(), if side == Side::Write { "writer" } else { "reader" });
                (
                    format!("`{name}` has one {agent} at a time, and the right to {verb} is no longer here"),
                    format!("a thread, a closure or an end takes it at {first}"),
                )
            }
            Held::Mutable => (
                format!("`{name}` is mutable, and is used after it moved into a thread or a closure"),
                format!("it moves at {first}"),
            ),
            Held::End(_) | Held::Function | Held::Bang | Held::Address | Held::Other => (
                format!("`{name}` is used twice, but it can be used only once"),
                format!("the first use is at {first}"),
            ),
        };
        let earlier = format!("an earlier turn of the loop, or an earlier message, uses it up at {first}");
        text(title).note(if is_repeated { earlier } else { note }).help(match held {
            Held::Right(Side::Write) | Held::End(EndKind::Writer | EndKind::Sender) => MANY_WRITERS.to_owned(),
            Held::Right(Side::Read) | Held::End(EndKind::Reader) => MANY_READERS.to_owned(),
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

    pub fn promotion(&self, problem: &Promotion) -> Text {
        let this = self.this();
        match *problem {
            Promotion::AffineVariable { bang, .. }
            | Promotion::VolatileRegion { bang, .. }
            | Promotion::ReceivedValue { bang }
                if self.tokens.name(bang) == "restart" =>
            {
                text(format!("{this} is for one use, but the `restart` at {} would duplicate it", self.place(bang)))
                    .note("each restart takes clones of the actor's arguments, so they are checked as under `!`")
                    .help("bind Rust data with `let` first, pass a `Sender` or a handle, or send this in a message")
            }
            Promotion::AffineVariable { binding, bang, is_right } => {
                let bind =
                    format!("bind it with `let !{} = !…;`, or pass it as a parameter", self.tokens.excerpt(self.range));
                let pass = "write a `fn` with a `Writer` or a `Reader` as its parameter, or use a mailbox";
                text(format!("{this} can be used only once, but the `!` at {} would duplicate it", self.place(bang)))
                    .note(format!("it is bound at {}", self.place(binding)))
                    .help(if is_right { pass } else { &bind })
            }
            Promotion::VolatileRegion { region, side, bang } => {
                text(format!("{} is volatile, so it cannot be {} under `!`", self.name(region), side.participle()))
                    .note(format!("the `!` at {} would duplicate this {}", self.place(bang), side.noun()))
                    .help("do it outside the `!`, or make the region `persistent`")
            }
            Promotion::LimitedRegion { region, side, declared, attribute } => {
                let read = "declare `many` reads, or read it outside the `!`";
                let (region, participle) = (self.name(region), side.participle());
                text(format!("{region} has usage {declared}, so it cannot be {participle} under `!`"))
                    .note(format!("the usage is declared at {}", self.place(attribute.start)))
                    .help(if side == Side::Write { "write it outside the `!`" } else { read })
            }
            Promotion::ReceivedValue { bang } => {
                text(format!("{this} receives something that is for one use, so it cannot stand under `!`"))
                    .note(format!("the `!` at {} could duplicate it", self.place(bang)))
                    .help("do it outside the `!`, or have a duplicable value sent, of a type `!A`")
            }
            Promotion::ChangedCapture { closure } => {
                text(format!("{this} is changed in a closure under `!`, where each call has a copy of its own"))
                    .note(format!("the closure at {} would forget the change", self.place(closure.start)))
                    .help("pass the value in and give it back, or keep it in an actor")
            }
        }
    }

    pub fn usage(&self, problem: &OverDeclaredUsage) -> Text {
        let OverDeclaredUsage { region, side, declared, attribute, excess } = *problem;
        let how = if excess.is_some() { " more than once" } else { "" };
        let title = text(format!("{} is {}{how}, but its usage is {declared}", self.name(region), side.participle()));
        let title = excess.into_iter().fold(title, |title, excess| self.excess(title, side, excess));
        title.help(format!("raise the usage at {}, or remove it to have it inferred", self.place(attribute.start)))
    }

    pub fn race(&self, problem: &Race) -> Text {
        match *problem {
            Race::Inferred { region, is_fresh, side, excess } => self.inferred_race(region, is_fresh, side, excess),
            Race::UnlimitedUsage => text("with usage [many, many], what a read gets may depend on the schedule")
                .help("declare at most one write, or accept that with `#[allow(nondeterminism)]` on the region"),
            Race::VolatileWithManyReads { region, attribute } => text(format!(
                "{} is volatile and allows many reads, which would compete for the value written here",
                self.name(region)
            ))
            .note(format!("the usage is declared at {}", self.place(attribute.start)))
            .help("declare `#[usage(1, 1)]`, or make the region `persistent`"),
        }
    }

    fn inferred_race(&self, region: TokenId, is_fresh: bool, side: Side, excess: Excess) -> Text {
        let name = if is_fresh { self.name(region) } else { format!("region {}", self.name(region)) };
        let (title, help) = match side {
            Side::Write => (
                format!("{name} is written more than once, so what a read gets may depend on the schedule"),
                "give each write an address of its own, `new x: A;`, or use a `stream` (one writer) or a `mailbox` (many)",
            ),
            Side::Read => (
                format!("{name} is read more than once, but a read takes the one value away"),
                "read it once and keep the value, or make it `persistent !A` so that every read gets a clone",
            ),
        };
        self.excess(text(title), side, excess)
            .help(help)
            .help("to accept the race, put `#[allow(nondeterminism)]` before the declaration")
    }

    fn excess(&self, text: Text, side: Side, excess: Excess) -> Text {
        let (noun, cite) = (side.noun(), |token| self.cite(Range::at(token)));
        text.note(match excess.cause {
            Repeater::Earlier(first) => format!("the other {noun} is {}", self.cite(first)),
            Repeater::Alternatives(bar) => format!(
                "a guard runs for each alternative of the pattern at {}, which repeats this {noun}",
                self.place(bar)
            ),
            Repeater::Loop(keyword) => format!("the loop at {} repeats this {noun}", self.place(keyword)),
            Repeater::Promotion(bang) => format!("the `!` at {} duplicates this {noun}", self.place(bang)),
            Repeater::Recursion(name) => format!("{} is recursive, and repeats this {noun}", cite(name)),
            Repeater::Handler(name) => format!("handler {} repeats this {noun} for each message", cite(name)),
        })
    }
}
