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
use crate::tree::{Block, Mistake, MistakeKind, Source};
use cursor::Parser;
use proc_macro2::{Span, TokenStream};

/// How deep brackets, terms, types and patterns may nest. Later passes recurse over them.
pub const NESTING: usize = 100;

/// How many operators, fields and method calls may follow each other, as in `a | b | c` or `a.f().g()`.
pub const LONGEST_CHAIN: usize = 2000;

/// Parses what stands between the braces of an `aie!`.
pub fn parse(input: TokenStream) -> Source {
    parse_with(input, Vec::new())
}

/// The same, and then the [transcripts](crate::transcript) of other macros, each with the span for its tokens.
pub fn parse_with(input: TokenStream, transcripts: Vec<(String, Span)>) -> Source {
    let mut tokens = Tokens::new(input);
    let own = tokens.all();
    let (mut body, mut excess) = match tokens.deeper_than(NESTING) {
        Some(bracket) => (Block::default(), Some(MistakeKind::TooDeep.at(Range::at(bracket)))),
        None => block(&mut tokens, own),
    };
    let (attributes, mut libraries) = (std::mem::take(&mut body.attributes), Vec::new());
    for (transcript, span) in transcripts {
        let range = tokens.append(&transcript, span);
        let (library, limit) = block(&mut tokens, range);
        libraries.push(library);
        excess = excess.or(limit);
    }
    if excess.is_some() {
        (body, libraries) = Default::default();
    }
    Source { tokens, attributes, body, libraries, excess }
}

fn block(tokens: &mut Tokens, range: Range) -> (Block, Option<Mistake>) {
    fragments::mark_groups(tokens, range);
    let mut parser = Parser::new(tokens);
    parser.next = range.start;
    (parser.program(), parser.within_limits().err())
}
