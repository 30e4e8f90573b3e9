//! The code generator of [aie](https://docs.rs/aie): from a checked program to Rust tokens.
//!
//! This crate is a part of `aie`, and its interface changes with it. Programs depend on `aie`.

mod editor;
mod lower;
mod refuse;

pub use editor::expand as expand_for_editor;

use proc_macro2::TokenStream;

/// What the program `input` expands to: its code, or its errors. `krate` is the path of `aie`.
pub fn expand(input: TokenStream, krate: &TokenStream) -> TokenStream {
    match aie_calculus::check(input) {
        Ok(checked) => lower::lower(&checked, krate),
        Err(rejection) => refuse::refuse(&rejection),
    }
}
