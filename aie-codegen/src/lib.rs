//! The code generator of [aie](https://docs.rs/aie): from the checked core to Rust tokens.
//!
//! This crate is a part of `aie`, and its interface changes with it. Programs depend on `aie`.

#![warn(clippy::wildcard_enum_match_arm)]

mod editor;
mod lower;
mod refuse;

pub use editor::expand as expand_for_editor;

use aie_calculus::Rejection;
use proc_macro2::TokenStream;

/// What the program `input` expands to: its code, or its errors. `krate` is the path of `aie`.
pub fn expand(input: TokenStream, krate: &TokenStream) -> TokenStream {
    compile(input, krate).unwrap_or_else(|rejection| refuse::refuse(&rejection))
}

/// The code of the program `input`.
///
/// # Errors
///
/// The checker refuses it, or it would be too much for rustc.
pub fn compile(input: TokenStream, krate: &TokenStream) -> Result<TokenStream, Rejection> {
    lower::lower(&aie_calculus::check(input)?, krate)
}
