//! From tokens to a syntax tree.
//!
//! Terms and Rust expressions nest in each other both ways, and neither is a sub-language of the
//! other, so one recursive-descent parser reads both. Of Rust it keeps only what the checker needs:
//! which names are used, which are bound, and where the operands are.
//!
//! A macro is built without optimisation, where each `?` costs a frame several copies of a node. So the
//! functions that every level of a nest passes through are small, and prefer `map`.

mod control;
mod expressions;
mod items;
mod parser;
mod patterns;
mod primaries;
mod statements;
pub(crate) mod tree;
mod types;

pub use items::{Generic, Header};
pub use parser::is_keyword;
pub use patterns::{Pattern, PatternKind};
pub use tree::Position;
pub use types::{ActorName, EndKind, Type, TypeKind};

use crate::diagnostic::{Diagnostic, Problem};
use crate::limits;
use crate::tokens::{Range, Tokens};

/// Parses the whole input. Only passing a limit ends the parse; other mistakes stay in the tree.
pub(crate) fn parse(tokens: &mut Tokens) -> Result<tree::Source, Diagnostic> {
    if let Some(bracket) = tokens.deeper_than(limits::NESTING) {
        return Err(Problem::TooDeep.at(Range::at(bracket)));
    }
    let mut parser = parser::Parser::new(tokens);
    let source = parser.source();
    parser.within_limits().map(|()| source)
}
