//! The macro behind [aie](https://docs.rs/aie).
//!
//! This crate is a part of `aie`, and its interface changes with it. Programs depend on `aie`.

mod manual;

use proc_macro::{TokenStream, TokenTree};

/// `compile! { [$crate] program }`, which is what `aie!` expands to.
#[proc_macro]
pub fn compile(input: TokenStream) -> TokenStream {
    let mut input = input.into_iter();
    let krate = match input.next() {
        Some(TokenTree::Group(path)) => path.stream(),
        _ => TokenStream::new(),
    };
    let expand = if is_in_editor() { aie_codegen::expand_for_editor } else { aie_codegen::expand };
    expand(input.collect::<TokenStream>().into(), &krate.into()).into()
}

/// What `compile!` goes on with, once other macros have given it the summaries of their items.
#[proc_macro]
pub fn link(input: TokenStream) -> TokenStream {
    aie_codegen::link(input.into()).into()
}

/// The module `aie::manual`, which only rustdoc sees.
#[proc_macro]
pub fn manual(_: TokenStream) -> TokenStream {
    let failure = |error| format!("compile_error!({:?});", format!("cannot read the manual: {error}"));
    manual::source().unwrap_or_else(failure).parse().unwrap_or_default()
}

/// Whether this process is rust-analyzer's macro server. Any other gets the expansion that runs.
fn is_in_editor() -> bool {
    let executable = std::env::current_exe().unwrap_or_default();
    executable.file_name().is_some_and(|name| name.to_string_lossy().starts_with("rust-analyzer"))
}
