//! The macro behind [aie](https://docs.rs/aie): checks a program, and lowers it to async Rust.
//!
//! This crate is a part of `aie`, and its interface changes with it. Programs depend on `aie`.

mod editor;
mod lower;
mod refuse;

use proc_macro2::{TokenStream, TokenTree};

/// `compile! { [$crate] program }`, which is what `aie!` expands to.
#[proc_macro]
pub fn compile(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut input = TokenStream::from(input).into_iter();
    let krate = match input.next() {
        Some(TokenTree::Group(path)) => path.stream(),
        _ => TokenStream::new(),
    };
    if editor::is_host() {
        return editor::expand(input.collect(), &krate).into();
    }
    match aie_calculus::check(input.collect()) {
        Ok(checked) => lower::lower(&checked, &krate),
        Err(rejection) => refuse::refuse(&rejection),
    }
    .into()
}
