//! Warnings. A macro on stable Rust has no way to give one but to use a deprecated item.
//!
//! Where a warning depends on a Rust type, the item is a method that only such types have.

use super::bodies::reachable;
use super::{Lowering, numbered};
use aie_calculus::Warning;
use aie_calculus::core::{StepId, Suspicion};
use aie_syntax::ids::Id;
use aie_syntax::tokens::{Range, TokenId};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    /// Items that make rustc show the program's deadlocks, at whatever level the user gives `deprecated`.
    pub fn deadlock_warnings(&self) -> TokenStream {
        if self.is_sketch { TokenStream::new() } else { self.checked.warnings().iter().map(warning).collect() }
    }

    fn type_of(&self, value: &TokenStream, span: Span) -> TokenStream {
        let rt = self.rt(span);
        quote_spanned!(span=> #rt::probes::type_of(&#value))
    }

    /// Asks `question` of the type `probe`. With the user's own span, rustc underlines `token` and says nothing of macros.
    fn ask(&self, probe: &TokenStream, question: &str, token: TokenId) -> TokenStream {
        let (span, question) = (self.at(token), Ident::new(question, self.tokens.span(token)));
        let rt = self.rt(span);
        quote_spanned!(span=> { use #rt::probes::*; (&&&#probe).#question() })
    }

    /// `program`, with the questions about the variables around it. Their types are best known once it is over.
    pub fn with_probes(&self, program: TokenStream) -> TokenStream {
        let (span, suspicions) = (Span::mixed_site(), &self.program.suspicions);
        let (mut before, mut after) = (TokenStream::new(), TokenStream::new());
        for (suspicion, name) in
            suspicions.iter().zip(numbered("probe", suspicions.len(), span)).filter(|_| !self.is_sketch)
        {
            let changed = match *suspicion {
                Suspicion::ChangesCopy(variable) => Range::at(variable),
                Suspicion::ChangesCopiedField(field) => field,
                Suspicion::BorrowsSelf(token) => {
                    before.extend(self.self_probe(token));
                    continue;
                }
                Suspicion::SharesState { .. } => continue,
            };
            let [whole, part] = [Range::at(changed.start), changed].map(|place| self.type_of(&self.copy(place), span));
            before.extend(quote_spanned!(span=> let #name = #whole.with(#part);));
            after.extend(self.ask(&quote_spanned!(span=> #name), "changes_a_copy", changed.start));
        }
        if after.is_empty() {
            quote_spanned!(span=> #before #program)
        } else {
            quote_spanned!(span=> #before let __aie_program = #program; #after __aie_program)
        }
    }

    /// The one error for a borrowed `self`, in place of rustc's for each thread.
    fn self_probe(&self, token: TokenId) -> Option<TokenStream> {
        // A type cannot be asked for its lifetime, and a thread may have a `&'static self`.
        let file = std::fs::read_to_string(self.tokens.span(token).local_file()?).ok()?;
        let may_be_static =
            ["'static self", "'static mut self", "self: &'static"].iter().any(|text| file.contains(text));
        let (span, this) = (self.at(token), self.copy(Range::at(token)));
        let (rt, answer) = (self.rt(span), self.type_of(&this, span));
        (!may_be_static).then(|| quote_spanned!(span=> { use #rt::probes::*; refuse_borrow((&&&#answer).borrows()); }))
    }

    /// `code`, of the current thread, with the questions about what it shares with another.
    pub fn with_shared_state_probes(&self, mut code: TokenStream) -> TokenStream {
        for suspicion in self.program.suspicions.iter().filter(|_| !self.is_sketch) {
            let Suspicion::SharesState { thread, name, is_outside } = *suspicion else { continue };
            if thread == self.frame.body {
                let (span, value) = (self.at(name), self.copy(Range::at(name)));
                // A `static` is shared as it is, and anything else only behind a pointer.
                let probe = self.type_of(&if is_outside { quote_spanned!(span=> &#value) } else { value }, span);
                let (rt, question, inner) = (
                    self.rt(span),
                    self.ask(&quote_spanned!(span=> __aie_probe), "shared_state", name),
                    reachable(&format!("probed{}", name.index()), &code),
                );
                code = quote_spanned!(span=> { let __aie_probe = #probe; #rt::then(#inner, #question) });
            }
        }
        code
    }

    /// `value`, the code of the `source` of a `for`, with the question whether it is endless.
    pub fn endless_probe(&self, source: StepId, value: &TokenStream) -> TokenStream {
        let span = self.span(source);
        let question = self.ask(
            &self.type_of(&quote_spanned!(span=> __aie_source), span),
            "endless_loop",
            self.range(source).start,
        );
        quote_spanned!(span=> (match #value { __aie_source => { #question __aie_source } }))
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
