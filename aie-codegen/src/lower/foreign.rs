//! Actors across macros: the constants that a module-level actor has, and the checks of them.

use super::Lowering;
use aie_calculus::check::ForeignUse;
use aie_calculus::program::ActorId;
use aie_calculus::term::{StatementKind, TermKind};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    /// The items of a macro that holds only actors. Only the actors' names are visible outside.
    pub fn declarations(&mut self) -> TokenStream {
        let TermKind::Block(block) = &self.program.body.kind else { return TokenStream::new() };
        let (mut visible, mut hidden) = (Vec::new(), vec![self.warnings(), self.foreign_checks()]);
        for statement in &block.statements {
            match statement.kind {
                StatementKind::Actor(actor) => {
                    let (declaration, definition) = self.actor(actor);
                    visible.extend([declaration, self.declaration_constant(actor)]);
                    hidden.push(definition);
                }
                StatementKind::Function(_) => hidden.push(self.statement(statement)),
                StatementKind::RustItem => visible.push(self.statement(statement)),
                _ => {}
            }
        }
        quote_spanned!(Span::mixed_site()=>
            #(#visible)*
            const _: () = { #(#hidden)* };
        )
    }

    /// A constant with the actor's own name, so that one `use` imports both, and so that rustc can
    /// evaluate it without knowing the actor's generic arguments. It is defined by those of the
    /// actors that this one uses, so rustc refuses a cycle of actors across macros.
    fn declaration_constant(&self, id: ActorId) -> TokenStream {
        let (program, header) = (self.program, &self.program.actors[id].header);
        let span = self.at(header.name);
        let (rt, visibility) = (self.rt(span), self.copy(header.visibility));
        // With the macro's span, the name is not linted as a constant's.
        let mut name = program.tokens[header.name].tree.clone();
        name.set_span(span);
        let (races, diverges, traffic) =
            (self.may_race(), program.options.divergence, self.checked.effects.traffic[id].bits());
        let lower = self
            .checked
            .foreign_uses
            .iter()
            .filter(|used| used.users.contains(&id) && !diverges)
            .map(|used| self.copy(used.actor.path));
        quote_spanned!(span=>
            #[doc(hidden)]
            #visibility const #name: #rt::Declaration = #rt::Declaration::new(#races, #diverges, #traffic) #(.above(&#lower))*;
        )
    }

    fn may_race(&self) -> bool {
        let program = self.program;
        let mut found = program.options.nondeterminism
            || program.regions.iter().any(|region| region.allows_races)
            || program.channels.iter().any(|channel| channel.allows_races);
        for body in program.bodies() {
            body.walk(&mut |term| {
                if let TermKind::Block(block) = &term.kind {
                    found |= block
                        .statements
                        .iter()
                        .any(|statement| matches!(statement.kind, StatementKind::NewActor { allows_races: true, .. }));
                }
            });
        }
        found
    }

    /// Has rustc refuse an actor of another macro that promises less than this one does.
    pub fn foreign_checks(&self) -> TokenStream {
        let uses = &self.checked.foreign_uses;
        let mut checks: TokenStream = uses.iter().map(|used| self.admission(used)).collect();
        let tolerated = self.checked.effects.tolerated_traffic;
        if let Some(first) = uses.first().filter(|_| tolerated != u8::MAX) {
            let (span, paths) = (self.at(first.actor.path.start), uses.iter().map(|used| self.copy(used.actor.path)));
            let rt = self.rt(span);
            let condition = quote_spanned!(span=> #rt::Declaration::new(false, false, 0) #(.above(&#paths))* .has_traffic_in(#tolerated));
            checks.extend(require(&condition, &first.refusals(self.program).feeds_back, span));
        }
        checks
    }

    fn admission(&self, used: &ForeignUse) -> TokenStream {
        let (span, path) = (self.at(used.actor.path.start), self.copy(used.actor.path));
        let (options, refusals) = (self.program.options, used.refusals(self.program));
        let races = (!options.nondeterminism && !used.allows_races)
            .then(|| require(&quote_spanned!(span=> !#path.races), &refusals.races, span));
        let diverges =
            (!options.divergence).then(|| require(&quote_spanned!(span=> !#path.diverges), &refusals.diverges, span));
        quote_spanned!(span=> #races #diverges)
    }
}

fn require(condition: &TokenStream, refusal: &str, span: Span) -> TokenStream {
    quote_spanned!(span=> const _: () = ::core::assert!(#condition, "{}", #refusal);)
}
