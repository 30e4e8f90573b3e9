//! What a refused program expands to.

use aie_calculus::{Error, Rejection};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

/// The errors, and nothing in which rustc could find their echoes.
pub(crate) fn refuse(rejection: &Rejection) -> TokenStream {
    let errors = errors(rejection);
    // With an error as its value, the block has a type that rustc reports nothing more about.
    if rejection.only_declares { errors } else { quote!({ #errors }) }
}

pub(crate) fn errors(rejection: &Rejection) -> TokenStream {
    rejection.errors.iter().map(compile_error).collect()
}

/// rustc underlines from the macro's path to its argument, which is how a range is marked on stable.
fn compile_error(error: &Error) -> TokenStream {
    let (first, last) = error.spans;
    let message = &error.message;
    let (path, argument) = (quote_spanned!(first=> ::core::compile_error!), quote_spanned!(last=> { #message }));
    quote!(#path #argument)
}
