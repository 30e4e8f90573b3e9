//! How a macro gets the summaries of other macros' items, which only rustc can find by their paths.
//!
//! Each item has a `macro_rules!` under its own name, or for a `fn`, in a module of that name. It adds the summary to
//! its input, and hands that to the next macro on a list. The last on the list is [`link`].

use crate::{lower, refuse};
use aie_calculus::{Answer, Summary};
use proc_macro2::{Delimiter, Ident, Literal, Span, TokenStream, TokenTree};
use quote::{format_ident, quote_spanned};
use std::hash::{DefaultHasher, Hash, Hasher};

/// A number that tells this expansion of `input` from all others, of any crate.
pub(crate) fn identity(input: &TokenStream) -> u64 {
    let crate_names = ["CARGO_PKG_NAME", "CARGO_PKG_VERSION", "CARGO_CRATE_NAME"].map(std::env::var_os);
    let first = input.clone().into_iter().next().map(|first| (first.span().file(), first.span().start().line));
    // The span shows the number of its syntax context, which differs for each expansion in one crate.
    hash((input.to_string(), crate_names, first, format!("{:?}", Span::mixed_site())))
}

pub(crate) fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// The key of a request, at the place of that, and the macro that answers it.
pub(crate) type Question = (Literal, TokenStream);

/// Asks each of `questions`, and then has [`link`] do `task`.
pub(crate) fn ask(questions: &[Question], krate: &TokenStream, task: &TokenStream) -> TokenStream {
    let link = quote_spanned!(Span::mixed_site()=> #krate::__private::link);
    let (keys, mut macros) = (questions.iter().map(|(key, _)| key), questions.iter().map(|it| &it.1).chain([&link]));
    let first = macros.next();
    quote_spanned!(Span::mixed_site()=> #first! { #({ #macros })* [#krate] [#(#keys)*] { #task } })
}

/// Goes on with what [`expand`](crate::expand) could not finish without the summaries of other macros' items.
///
/// `input` is `[krate] [keys] { task }`, and then for each key a summary, or `()`.
pub fn link(input: TokenStream) -> TokenStream {
    try_link(input).unwrap_or_else(
        || quote_spanned!(Span::call_site()=> ::core::compile_error! { "this macro is only for `aie!` to call" }),
    )
}

fn try_link(input: TokenStream) -> Option<TokenStream> {
    let mut input = input.into_iter();
    let (krate, keys, task) = (inside(input.next())?, inside(input.next())?, inside(input.next())?);
    let answer = |(key, summary): (TokenTree, TokenTree)| {
        let summary = string(&summary).and_then(|text| Summary::parse(&text));
        Some(Answer { key: string(&key)?, span: key.span(), summary })
    };
    let (answers, mut task) = (keys.into_iter().zip(input).map(answer).collect::<Option<Vec<_>>>()?, task.into_iter());
    let (verb, subject, rest) = (task.next()?.to_string(), string(&task.next()?)?, inside(task.next())?);
    if verb == "check" {
        return Some(check(rest, subject.parse().ok()?, &answers, &krate, &inside(task.next())?));
    }
    let mut summary = Summary::parse(&subject)?;
    answers.into_iter().for_each(|it| it.summary.into_iter().for_each(|other| summary.link(&it.key, other)));
    let Some(TokenTree::Ident(name)) = task.next() else { return None };
    Some(publish(&summary, &rest, &name, verb == "function"))
}

/// The code of `input`, or else its errors and `stand_ins`.
fn check(
    input: TokenStream,
    identity: u64,
    answers: &[Answer],
    krate: &TokenStream,
    stand_ins: &TokenStream,
) -> TokenStream {
    let checked = aie_calculus::check_with(input, identity, Some(answers));
    let only_declares = checked.as_ref().map_or_else(|it| it.only_declares, |it| it.program.only_declares);
    let code = checked.and_then(|checked| lower::definitions(&checked, krate));
    let code = code.unwrap_or_else(|rejection| [stand_ins.clone(), refuse::errors(&rejection)].into_iter().collect());
    let linked =
        only_declares.then(|| quote_spanned!(Span::mixed_site()=> impl #krate::__private::Linked for __AieMacro {}));
    quote_spanned!(Span::mixed_site()=> { #linked #code })
}

fn inside(tree: Option<TokenTree>) -> Option<TokenStream> {
    if let TokenTree::Group(group) = tree? { Some(group.stream()) } else { None }
}

fn string(tree: &TokenTree) -> Option<String> {
    Some(tree.to_string().strip_prefix('"')?.strip_suffix('"')?.to_owned())
}

/// The macro that gives `summary`, under the `name` and with the `visibility` of its item.
pub(crate) fn publish(summary: &Summary, visibility: &TokenStream, name: &Ident, is_function: bool) -> TokenStream {
    let (span, text) = (name.span(), summary.to_string());
    // A summary starts with its item and the identity of the macro.
    let own = format_ident!("__aie_summary_{:x}", hash(text.split(' ').next()), span = span);
    let is_public = is_public(visibility.clone());
    let export = is_public.then(|| quote_spanned!(span=> #[macro_export] #[allow(non_local_definitions)]));
    let definition = quote_spanned!(Span::mixed_site()=>
        #[doc(hidden)]
        #export
        macro_rules! #own { ({ $($next:tt)* } $($rest:tt)*) => { $($next)*! { $($rest)* #text } }; }
    );
    if !is_function {
        return quote_spanned!(span=> #definition #[doc(hidden)] #visibility use #own as #name;);
    }
    let inner = if is_public { quote_spanned!(span=> pub) } else { quote_spanned!(span=> pub(crate)) };
    quote_spanned!(span=>
        #[doc(hidden)]
        #visibility mod #name {
            #definition
            #inner use #own as __summary;
            #inner enum __Function {}
        }
    )
}

fn is_public(visibility: TokenStream) -> bool {
    match &visibility.into_iter().collect::<Vec<_>>()[..] {
        [TokenTree::Group(passed)] if passed.delimiter() == Delimiter::None => is_public(passed.stream()),
        only => only.len() == 1,
    }
}
