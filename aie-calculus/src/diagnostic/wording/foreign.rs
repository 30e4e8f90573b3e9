//! Errors about an actor of another macro. Only rustc can see its constant, so rustc raises them.

use super::{Writer, text};
use crate::diagnostic::Class;
use aie_syntax::tokens::{Range, Tokens};

/// Why an actor of another macro may be refused.
#[derive(Clone, Debug)]
pub struct Refusals {
    /// Its macro allows nondeterminism.
    pub races: String,
    /// Its macro allows divergence.
    pub diverges: String,
    /// It may close a cycle through Rust data.
    pub feeds_back: String,
}

impl Refusals {
    /// The words for the actor whose path is at `range`.
    pub fn new(range: Range, tokens: &Tokens) -> Self {
        let actor = Writer { tokens, range }.this();
        let races = text(format!("actor {actor} is declared with `allow(nondeterminism)`"))
            .help("to accept that, start this macro with `#![allow(nondeterminism)]`");
        let diverges = text(format!("actor {actor} is declared with `allow(divergence)`"))
            .help("to accept that, start this macro with `#![allow(divergence)]`");
        let feeds_back = text("the actors of other macros used here pass ends or handles in Rust data, and could feed a loop that drains them")
            .help("declare them in this macro, where they can be seen, or start it with `#![allow(divergence)]`");
        Self {
            races: format!("[{}] {races}", Class::Race),
            diverges: format!("[{}] {diverges}", Class::Termination),
            feeds_back: format!("[{}] {feeds_back}", Class::Termination),
        }
    }
}
