//! The code generator of [aie](https://docs.rs/aie): from the checked core to Rust tokens.
//!
//! This crate is a part of `aie`, and its interface changes with it. Programs depend on `aie`.

#![warn(clippy::wildcard_enum_match_arm)]

mod editor;
mod linking;
mod lower;
mod refuse;

pub use editor::expand as expand_for_editor;
pub use linking::link;

use aie_calculus::{Class, Rejection};
use proc_macro2::TokenStream;

/// What the program `input` expands to: its code, or its errors. `krate` is the path of `aie`.
pub fn expand(input: TokenStream, krate: &TokenStream) -> TokenStream {
    compile(input, krate).unwrap_or_else(|rejection| refuse::refuse(&rejection))
}

/// The code of the program `input`. If it uses other macros' items, that asks for their summaries, and [`link`] goes on.
///
/// # Errors
///
/// The checker refuses it, or it would be too much for rustc.
pub fn compile(input: TokenStream, krate: &TokenStream) -> Result<TokenStream, Rejection> {
    let checked = match aie_calculus::check_with(input.clone(), linking::identity(&input), None) {
        Ok(checked) => checked,
        Err(mut rejection) => {
            // Its other mistakes may be none, once more is known.
            let parses = rejection.errors.iter().all(|error| error.class != Class::Syntax);
            *rejection.sketch.take_if(|it| parses && !it.program.linkage.requests.is_empty()).ok_or(rejection)?
        }
    };
    lower::lower(&checked, &input, krate)
}
