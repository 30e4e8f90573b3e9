//! What a refused program expands to.

use aie_calculus::{Error, Rejection};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

pub(crate) fn refuse(rejection: &Rejection, _krate: &TokenStream) -> TokenStream {
    let errors = rejection.errors.iter().map(compile_error);
    // With an error as its value, the block has a type that rustc reports nothing more about.
    if rejection.only_declares { quote!(#(#errors)*) } else { quote!({ #(#errors)* }) }
}

/// rustc underlines from the macro's path to its argument, which is how a range is marked on stable.
fn compile_error(error: &Error) -> TokenStream {
    let (first, last) = error.spans;
    let message = &error.message;
    let (path, argument) = (quote_spanned!(first=> ::core::compile_error!), quote_spanned!(last=> { #message }));
    quote!(#path #argument)
}
