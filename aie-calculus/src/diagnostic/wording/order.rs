//! `[termination]` and `[deadlock]`: something may go on, or wait, for ever.

use super::{Text, Writer, text};
use crate::diagnostic::{Reason, ReasonKind, Termination};
use aie_syntax::tokens::Range;

const OPT_OUT: &str = "to accept that it may not end, put `#[allow(divergence)]` on the loop, `fn` or handler, or start the program with `#![allow(divergence)]`";

/// How many steps of a cycle are shown.
const LONGEST_CYCLE: usize = 24;

impl Writer<'_> {
    pub fn termination(&self, problem: &Termination) -> Text {
        match problem {
            Termination::Cycle(steps) if steps.iter().all(|it| !it.kind.is_strict() || self.is_imported(it)) => {
                self.cycle(steps).help("to accept that it may not end, start this macro with `#![allow(divergence)]`")
            }
            Termination::Cycle(steps) => self.cycle(steps).help(OPT_OUT),
            Termination::EndlessRange => text("this range has no end").help("give it one, as in `0..n`").help(OPT_OUT),
            Termination::LoopWithoutMeasure { stream: Some(stream) } => {
                text("nothing shows that this loop ends").help(format!(
                    "drain the stream with `for value in {} {{ … }}`, which ends when it closes",
                    self.tokens.excerpt(*stream)
                ))
            }
            Termination::LoopWithoutMeasure { .. } => text("nothing shows that this loop ends")
                .help("use `for`, or put `#[decreases(e)]` before it, with an unsigned `e` that falls at each turn")
                .help(OPT_OUT),
            Termination::RecursionWithoutMeasure { call } => {
                text(format!("{} is recursive, and nothing shows that it ends", self.this()))
                    .note(format!("the recursive call is {}", self.cite(*call)))
                    .help("put `#[decreases(e)]` before it, with an unsigned `e` that falls at each call")
                    .help(OPT_OUT)
            }
        }
    }

    fn is_imported(&self, step: &Reason) -> bool {
        self.tokens.get(step.range.start).is_some_and(|token| token.origin.is_some())
    }

    fn cycle(&self, steps: &[Reason]) -> Text {
        let has = |kind| steps.iter().any(|step| step.kind == kind);
        let (title, help) = match steps.first().map(|step| step.kind) {
            Some(_) if self.is_imported(&steps[0]) => (
                "what this writes can come back to what it reads, and so it may never end".to_owned(),
                "do not feed a stage's output back to its input, or bound the loop that does: `for _ in 0..n { … }`",
            ),
            Some(ReasonKind::Drains) => (
                "this loop can feed the stream that it drains, and so may never end".to_owned(),
                "bound one loop on the cycle: `for _ in 0..n { … get(s) … }`",
            ),
            Some(ReasonKind::Handles) if has(ReasonKind::HandlesWithBound) => (
                format!("handler {} can cause a message to itself that no measure bounds", self.this()),
                "each cycle needs a `#[decreases]`, and its messages must be sent by handlers and `fn`s, not by a function that an actor was given",
            ),
            Some(ReasonKind::Handles) => (
                format!("handler {} can cause a message to itself, and so may never end", self.this()),
                "put `#[decreases(e)]` before a handler on the cycle, with an unsigned `e` that falls each time round",
            ),
            Some(ReasonKind::HandlesWithBound) => (
                format!(
                    "handler {} can cause a message to itself through a function that an actor was given, which no measure bounds",
                    self.this()
                ),
                "send the message from a handler or a `fn`, and pass Rust data or a handle instead of the function",
            ),
            Some(ReasonKind::HoldsFunction | ReasonKind::HoldsAddress) => (
                format!(
                    "what {} holds can reach {0} again, so a stored function could call itself for ever",
                    self.name(self.range.start)
                ),
                "a stored function may use only regions below its own: split the region in two",
            ),
            Some(ReasonKind::Replies) => (
                format!("a function that handler {} gives out can call it again, and so may never end", self.this()),
                "the functions in a reply may use only other handlers, which do not lead back to this one",
            ),
            Some(
                ReasonKind::Names(_)
                | ReasonKind::Uses
                | ReasonKind::Calls
                | ReasonKind::Writes
                | ReasonKind::Posts
                | ReasonKind::IntoData
                | ReasonKind::OutOfData
                | ReasonKind::Given,
            )
            | None => (
                "what this does can lead back to it, and so it may never end".to_owned(),
                "break the cycle, or bound one loop on it",
            ),
        };
        let mut text = steps.iter().take(LONGEST_CYCLE).fold(text(title), |text, step| text.note(self.step(*step)));
        if steps.len() > LONGEST_CYCLE {
            text = text.note(format!("and {} more steps", steps.len() - LONGEST_CYCLE));
        }
        if has(ReasonKind::OutOfData) {
            text = text
                .note("the checker cannot tell apart the ends in Rust data, so it takes any that comes out for any that went in")
                .help("if those here differ, keep one of them out of Rust data: in a variable, a tuple or a parameter of its own");
        }
        if steps.iter().any(|step| step.kind == ReasonKind::OutOfData && self.is_imported(step)) {
            text =
                text.help("for a stage that takes its ends in a `Vec`, write a loop of your own with a `set` for each");
        }
        if has(ReasonKind::HandlesWithBound) {
            text = text.note("only messages to handlers carry the bound of a `#[decreases]`");
        }
        text.help(help)
    }

    fn step(&self, Reason { kind, range }: Reason) -> String {
        let (cited, region) = (self.cite(range), self.cite(Range::at(range.start)));
        match kind {
            ReasonKind::HoldsFunction => format!("{region} holds a function"),
            ReasonKind::HoldsAddress => format!("{region} holds an address of the next region"),
            ReasonKind::Replies => format!("handler {cited} replies with a function or an address"),
            ReasonKind::Names(name) => format!("{cited} has an effect on {}", self.name(name)),
            ReasonKind::Uses => format!("which runs {cited}"),
            ReasonKind::Calls => format!("through the call {cited}"),
            ReasonKind::Drains => format!("{cited} runs for each value"),
            ReasonKind::Writes => format!("which writes with {cited}"),
            ReasonKind::Handles | ReasonKind::HandlesWithBound => format!("handler {cited} runs for each message"),
            ReasonKind::Posts => format!("which sends {cited}"),
            ReasonKind::IntoData => format!("an end or a handle goes into Rust data with {cited}"),
            ReasonKind::OutOfData => format!("an end or a handle comes out of Rust data with {cited}"),
            ReasonKind::Given => format!("an actor of another macro is given {cited}"),
        }
    }
}

pub(super) fn waits_for_this() -> Text {
    text("this handler waits for its own actor, which takes no message until the handler ends")
        .help("do the work here or in a `fn`, post to a handler without a result, or wait in a thread: `spawn { … }`")
}
