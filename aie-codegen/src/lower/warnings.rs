//! Warnings. A macro on stable Rust has no way to give one but to use a deprecated item.

use super::Lowering;
use aie_calculus::Warning;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    /// Items that make rustc show the program's warnings, at whatever level the user gives `deprecated`.
    pub fn warnings(&self) -> TokenStream {
        if self.is_sketch {
            return TokenStream::new();
        }
        self.checked.warnings().iter().map(warning).collect()
    }
}

fn warning(Warning { message, span }: &Warning) -> TokenStream {
    // With the user's own span, rustc underlines the read and says nothing of macros.
    let name = Ident::new("DEADLOCK", *span);
    quote_spanned!(Span::mixed_site()=>
        const _: () = {
            #[deprecated(note = #message)]
            const #name: () = ();
            #name
        };
    )
}
