//! Calls of Rust's macros, and Rust's closures.

use super::{Lowering, local};
use aie_calculus::check::Discipline;
use aie_calculus::core::{Access, Hoisted, MacroCall, StepId, VariableId};
use aie_syntax::ids::Id;
use aie_syntax::tokens::{Range, TokenId};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote_spanned};

impl Lowering<'_> {
    pub fn macro_call(&mut self, id: StepId, call: &MacroCall) -> TokenStream {
        let (span, mut bindings) = (self.span(id), Vec::new());
        for &Hoisted { value, access } in &call.hoisted {
            let (span, code) = (self.span(value), self.grouped(value));
            let name = local(&format!("operand{}", value.index()), span);
            let (value, place) = match access {
                Access::Read => (quote_spanned!(span=> &#code), quote_spanned!(span=> (*#name))),
                Access::Place | Access::Change => (quote_spanned!(span=> &mut #code), quote_spanned!(span=> (*#name))),
                Access::Move | Access::Match | Access::Subject | Access::Lend => (code, name.to_token_stream()),
            };
            self.hoisted.insert(call.hoisted[bindings.len()].value, place);
            bindings.push((value, quote_spanned!(span=> mut #name)));
        }
        bindings.extend(call.formatted.iter().filter_map(|&(used, string)| self.format_alias(used, string)));
        call.trusted_name.into_iter().for_each(|name| self.confirm_standard(name));
        // The macro may put a `return` in a closure of its own, which no `break` could leave.
        let is_guarded = std::mem::take(&mut self.frame.is_guarded);
        let (releases, mut code) = (self.releases(id), self.macro_text(id, call));
        self.frame.is_guarded = is_guarded;
        if !releases.is_empty() {
            code = quote_spanned!(span=> ({ #releases #code }));
        }
        call.hoisted.iter().for_each(|hoisted| _ = self.hoisted.remove(&hoisted.value));
        if bindings.is_empty() {
            return code;
        }
        // One `match` holds all the arguments' temporaries, until the macro is over or for the rest of the statement.
        let (values, names): (Vec<_>, Vec<_>) = bindings.into_iter().unzip();
        let (rt, code) = (self.rt(span), quote_spanned!(span=> match (#(#values,)*) { (#(#names,)*) => #code }));
        if call.keeps_temporaries {
            quote_spanned!(span=> (#code))
        } else if call.must_be_used {
            quote_spanned!(span=> #rt::must_use({ #code }))
        } else {
            quote_spanned!(span=> ({ #code }))
        }
    }

    /// The call itself. Where the macro would show the text of its argument, it gets the user's.
    fn macro_text(&mut self, id: StepId, call: &MacroCall) -> TokenStream {
        let (range, span, mut replacements) = (self.range(id), self.span(id), self.replacements(id));
        let is_rewritten = |part: StepId| {
            self.program.variable_of(part).is_none() && self.program.steps[part].operation.as_rust().is_none()
        };
        let is_changed = !call.hoisted.is_empty() || self.program.steps[id].parts.iter().copied().any(is_rewritten);
        let Some(argument) = call.asserted.or(call.shown).filter(|_| is_changed && !self.is_sketch) else {
            return self.copy_with(range, &replacements);
        };
        let (value, text) = (self.copy_with(argument, &replacements), self.copy(argument));
        // rustc spaces a procedural macro's tokens in its own way.
        let text = self
            .tokens
            .as_written(argument)
            .map_or_else(|| quote_spanned!(span=> ::core::stringify!(#text)), |it| it.to_token_stream());
        if call.asserted.is_some() {
            let message = quote_spanned!(span=> #value, "{}", ::core::concat!("assertion failed: ", #text));
            replacements.insert(argument.start, (message, range.end - 1));
            return self.copy_with(range, &replacements);
        }
        let (rt, site) = (self.rt(span), self.site(range, ""));
        quote_spanned!(span=> #rt::show(#value, #text, #site))
    }

    /// A format string finds a variable by its spelling, so a hidden one is lent to that name.
    fn format_alias(&self, used: StepId, string: TokenId) -> Option<(TokenStream, TokenStream)> {
        let variable = self.program.variable_of(used).filter(|&variable| self.is_hidden(variable))?;
        let name = Ident::new(self.tokens.name(self.program.variables[variable].name), self.tokens.span(string));
        let hidden = self.bound(variable);
        Some((quote_spanned!(self.at(string)=> &#hidden), name.into_token_stream()))
    }

    /// A name that a glob brings in is ambiguous if it also means something else further out.
    fn confirm_standard(&mut self, name: TokenId) {
        if !self.is_sketch && self.tokens.spelling(name) != ":" {
            let (span, name) = (self.at(name), self.copy(Range::at(name)));
            let rt = self.rt(span);
            self.confirmations.extend(quote_spanned!(span=> const _: () = { use #rt::standard::*; use #name as _; };));
        }
    }

    /// Rust may run its closure at any time, so one that `moves` gets clones of what is duplicable.
    pub fn rust_closure(&mut self, id: StepId, moves: bool, adds_move: bool) -> TokenStream {
        let (program, span, closure) = (self.program, self.span(id), self.verbatim(id));
        let is_cloned = |&it: &VariableId| {
            matches!(Discipline::of(&program.variables[it]), Discipline::Duplicable | Discipline::Shared)
        };
        let mut cloned: Vec<_> = program
            .steps_of(id)
            .filter_map(|step| program.variable_of(step))
            .filter(|it| moves && is_cloned(it))
            .collect();
        cloned.sort_unstable();
        cloned.dedup();
        let (clones, keyword) = (self.clones(&cloned), adds_move.then(|| quote_spanned!(span=> move)));
        if clones.is_empty() {
            quote_spanned!(span=> #keyword #closure)
        } else {
            quote_spanned!(span=> ({ #clones #keyword #closure }))
        }
    }
}
