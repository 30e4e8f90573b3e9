//! The syntax of [aie](https://docs.rs/aie): tokens, a parser, its tree, and what each name means.
//!
//! This crate is a part of `aie`, and its interface changes with it. Programs depend on `aie`.
//!
//! ```
//! let source = aie_syntax::parse("new x: u8; set(x, 1)".parse().unwrap());
//! assert_eq!(source.body.statements.len(), 2);
//! ```

#![warn(clippy::wildcard_enum_match_arm)]

pub mod ids;
pub mod names;
mod parse;
pub mod tokens;
pub mod transcript;
pub mod tree;
pub mod uses;

pub use parse::{LONGEST_CHAIN, NESTING, is_keyword, parse, parse_with};
