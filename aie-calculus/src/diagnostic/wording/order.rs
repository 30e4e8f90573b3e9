//! `[termination]` and `[deadlock]`: something may go on, or wait, for ever.

use super::{Text, Writer, text};
use crate::diagnostic::{Problem, Step, StepKind};
use crate::tokens::Range;

const OPT_OUT: &str = "to accept a program that may not end, start it with `#![allow(divergence)]`";

/// How many steps of a cycle are shown.
const LONGEST_CYCLE: usize = 24;

impl Writer<'_> {
    pub fn order(&self, problem: &Problem) -> Option<Text> {
        Some(match problem {
            Problem::Cycle { steps } => self.cycle(steps).help(OPT_OUT),
            Problem::EndlessRange => text("this range has no end").help("give it one, as in `0..n`").help(OPT_OUT),
            Problem::LoopWithoutMeasure { stream: Some(stream) } => {
                text("nothing shows that this loop ends").help(format!(
                    "drain the stream with `for value in {} {{ … }}`, which ends when it closes",
                    self.tokens.excerpt(*stream)
                ))
            }
            Problem::LoopWithoutMeasure { .. } => text("nothing shows that this loop ends")
                .help("use `for`, or put `#[decreases(e)]` before it, with an unsigned `e` that falls at each turn")
                .help(OPT_OUT),
            Problem::RecursionWithoutMeasure { call } => {
                text(format!("{} is recursive, and nothing shows that it ends", self.this()))
                    .note(format!("the recursive call is {}", self.cite(*call)))
                    .help("put `#[decreases(e)]` before it, with an unsigned `e` that falls at each call")
                    .help(OPT_OUT)
            }
            Problem::WaitsForThis => text(
                "this handler waits for its own actor, which takes no message until the handler ends",
            )
            .help(
                "do the work here or in a `fn`, post to a handler without a result, or wait in a thread: `spawn { … }`",
            ),
            _ => return None,
        })
    }

    fn cycle(&self, steps: &[Step]) -> Text {
        let has = |kind| steps.iter().any(|step| step.kind == kind);
        let (title, help) = match steps.first().map(|step| step.kind) {
            Some(StepKind::Drains) => (
                "this loop can feed the stream that it drains, and so may never end".to_owned(),
                "bound one loop on the cycle: `for _ in 0..n { … get(s) … }`",
            ),
            Some(StepKind::Handles) => (
                format!("handler {} can cause a message to itself, and so may never end", self.this()),
                "drive the repetition from a `for` loop outside the handlers",
            ),
            Some(StepKind::HoldsFunction | StepKind::HoldsAddress) => (
                format!(
                    "what {} holds can reach {0} again, so a stored function could call itself for ever",
                    self.code(Range::at(self.range.start))
                ),
                "a stored function may use only regions below its own: split the region in two",
            ),
            _ => (
                "an actor of another macro could feed a stream that it drains".to_owned(),
                "do not give it both ends of a cycle",
            ),
        };
        let mut text = steps.iter().take(LONGEST_CYCLE).fold(text(title), |text, step| text.note(self.step(*step)));
        if steps.len() > LONGEST_CYCLE {
            text = text.note(format!("and {} more steps", steps.len() - LONGEST_CYCLE));
        }
        if has(StepKind::OutOfData) {
            text = text.help(
                "an end that comes out of Rust data may be any that went in: pass it directly, or write its type",
            );
        }
        text.help(help)
    }

    fn step(&self, Step { kind, range }: Step) -> String {
        let (cited, region) = (self.cite(range), self.cite(Range::at(range.start)));
        match kind {
            StepKind::HoldsFunction => format!("{region} holds a function"),
            StepKind::HoldsAddress => format!("{region} holds an address of the next region"),
            StepKind::Names(name) => format!("{cited} has an effect on {}", self.code(Range::at(name))),
            StepKind::Uses => format!("which runs {cited}"),
            StepKind::Calls => format!("through the call {cited}"),
            StepKind::Drains => format!("{cited} runs for each value"),
            StepKind::Writes => format!("which writes with {cited}"),
            StepKind::Handles => format!("handler {cited} runs for each message"),
            StepKind::Posts => format!("which sends {cited}"),
            StepKind::IntoData => format!("an end or a handle goes into Rust data with {cited}"),
            StepKind::OutOfData => format!("an end or a handle comes out of Rust data with {cited}"),
            StepKind::Given => format!("an actor of another macro is given {cited}, and may use it"),
        }
    }
}
