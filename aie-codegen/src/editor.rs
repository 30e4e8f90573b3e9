//! What a program expands to under rust-analyzer, where it is read but never run, and often half typed.

use crate::{lower, refuse};
use aie_calculus::{Class, Rejection};
use proc_macro2::{Group, Ident, Spacing, Span, TokenStream, TokenTree};
use quote::quote;

/// As much of the program as can be made out, and then its errors.
///
/// To complete a name, rust-analyzer expands the input twice, with and without a word at the cursor,
/// and needs the two expansions to agree up to there. One of the two is usually refused, so nothing
/// that depends on the verdict may come first.
pub fn expand(input: TokenStream, krate: &TokenStream) -> TokenStream {
    let (checked, errors) = match aie_calculus::check(input.clone()) {
        Ok(checked) => (checked, TokenStream::new()),
        Err(rejection) if rejection.errors.iter().any(|error| error.class == Class::Limit) => {
            return refuse::refuse(&rejection);
        }
        Err(rejection) => match aie_calculus::check(fill_gaps(input)).map_err(|filled| filled.sketch) {
            Ok(checked) => (checked, certain_errors(rejection)),
            Err(Some(sketch)) => (*sketch, certain_errors(rejection)),
            Err(None) => return refuse::refuse(&rejection),
        },
    };
    let only_declares = checked.program.only_declares;
    let sketch = lower::sketch(&checked, krate);
    if only_declares { quote!(#sketch #errors) } else { quote!({ let __aie_sketch = #sketch; #errors __aie_sketch }) }
}

/// The editor asks for no summaries. Without them, ends seem to pass through Rust data, where a cycle may seem to be.
fn certain_errors(mut rejection: Rejection) -> TokenStream {
    if rejection.sketch.as_ref().is_some_and(|sketch| !sketch.program.linkage.requests.is_empty()) {
        rejection.errors.retain(|error| error.class != Class::Termination);
    }
    refuse::errors(&rejection)
}

/// `input` with a word wherever one has yet to be typed, as in `x.;` and `let y = ;`.
fn fill_gaps(input: TokenStream) -> TokenStream {
    let trees: Vec<TokenTree> = input.into_iter().collect();
    let mut filled = TokenStream::new();
    for (index, tree) in trees.iter().enumerate() {
        filled.extend([match tree {
            TokenTree::Group(group) => {
                let mut copy = Group::new(group.delimiter(), fill_gaps(group.stream()));
                copy.set_span(group.span());
                copy.into()
            }
            TokenTree::Ident(_) | TokenTree::Punct(_) | TokenTree::Literal(_) => tree.clone(),
        }]);
        if is_gap(&trees[..=index], trees.get(index + 1)) {
            filled.extend([TokenTree::from(Ident::new("__aie_missing", Span::mixed_site()))]);
        }
    }
    filled
}

/// Whether the end of `before` calls for a word, and `next` is not it.
fn is_gap(before: &[TokenTree], next: Option<&TokenTree>) -> bool {
    let next = match next {
        None => String::new(),
        Some(TokenTree::Group(_)) => "{".to_owned(),
        Some(leaf) => leaf.to_string(),
    };
    let ends_term = ["", ";", ",", "let"].contains(&next.as_str());
    match before {
        [.., TokenTree::Punct(first), TokenTree::Punct(_)]
            if first.as_char() == '.' && first.spacing() == Spacing::Joint =>
        {
            false
        }
        [.., TokenTree::Punct(last)] if last.as_char() == '.' => {
            let is_member = next.starts_with(|first: char| first.is_alphanumeric() || first == '_');
            let is_range = next == "." && last.spacing() == Spacing::Joint;
            !is_range && (!is_member || (aie_syntax::is_keyword(&next) && next != "await"))
        }
        [.., TokenTree::Punct(last)] => ends_term && "=:+-/%".contains(last.as_char()),
        [.., TokenTree::Ident(last)] => ends_term && last == "let",
        _ => false,
    }
}
