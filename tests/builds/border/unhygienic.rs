//! Procedural macros whose own names have the spans of their call site.

use proc_macro::{Delimiter, Group, TokenStream, TokenTree};

/// `around!("prefix" tokens)` is a program of the text `prefix`, and then the user's `tokens`.
#[proc_macro]
pub fn around(input: TokenStream) -> TokenStream {
    let mut input = input.into_iter();
    let mut program: TokenStream = input.next().unwrap().to_string().trim_matches('"').parse().unwrap();
    program.extend(input);
    let mut call: TokenStream = "aie::aie!".parse().unwrap();
    call.extend([TokenTree::Group(Group::new(Delimiter::Brace, program))]);
    call
}

/// `text!("code")` is that code, so it can name what its input does not.
#[proc_macro]
pub fn text(input: TokenStream) -> TokenStream {
    input.to_string().trim_matches('"').parse().unwrap()
}

/// Takes its item away.
#[proc_macro_attribute]
pub fn remove(_: TokenStream, _: TokenStream) -> TokenStream {
    TokenStream::new()
}
