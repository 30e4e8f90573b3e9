//! From tokens to a syntax tree.
//!
//! Terms and Rust expressions nest in each other both ways, and neither is a sub-language of the
//! other, so one recursive-descent parser reads both. It only steps over Rust's types and items.
//!
//! A macro is built without optimisation, where each `?` costs a frame several copies of a node. So the
//! functions that every level of a nest passes through are small, and prefer `map`.

mod attributes;
mod control;
mod cursor;
mod expressions;
mod fragments;
mod items;
mod macros;
mod patterns;
mod primaries;
mod statements;
mod types;

pub use cursor::is_keyword;

use crate::tokens::{Range, Tokens};
use crate::tree::{Block, MistakeKind, Source};
use cursor::Parser;
use proc_macro2::TokenStream;

/// How deep brackets, terms, types and patterns may nest. Later passes recurse over them.
pub const NESTING: usize = 100;

/// How many operators, fields and method calls may follow each other, as in `a | b | c` or `a.f().g()`.
pub const LONGEST_CHAIN: usize = 2000;

/// Parses what stands between the braces of an `aie!`.
pub fn parse(input: TokenStream) -> Source {
    let mut tokens = Tokens::new(input);
    if let Some(bracket) = tokens.deeper_than(NESTING) {
        let excess = Some(MistakeKind::TooDeep.at(Range::at(bracket)));
        return Source { tokens, attributes: Vec::new(), body: Block::default(), excess };
    }
    fragments::mark_groups(&mut tokens);
    let mut parser = Parser::new(&mut tokens);
    let mut body = parser.program();
    let excess = parser.within_limits().err();
    let attributes = std::mem::take(&mut body.attributes);
    Source { tokens, attributes, body: if excess.is_some() { Block::default() } else { body }, excess }
}
