//! Actors across macros: the constants that a module-level actor has, and the checks of them.

use super::Lowering;
use aie_calculus::Refusals;
use aie_calculus::check::ForeignUse;
use aie_calculus::core::{ActorId, ForeignId, Operation, StatementKind};
use aie_syntax::ids::Id;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote_spanned};

impl Lowering<'_> {
    /// The items of a macro that holds only actors. Only the actors' names are visible outside.
    pub fn declarations(&mut self) -> TokenStream {
        let (program, mut visible) = (self.program, Vec::new());
        let mut hidden = vec![self.deadlock_warnings(), self.preamble()];
        for &step in &program.first_thread().steps {
            let kind = program.steps[step].operation.as_statement().map(|statement| statement.kind);
            if let Some(StatementKind::Actor(actor)) = kind {
                let (declaration, definition) = self.actor(actor);
                visible.extend([declaration, self.declaration_constant(actor)]);
                hidden.push(definition);
            } else if let Some(StatementKind::Function(_)) = kind {
                hidden.push(self.code(step));
            } else if let Some(StatementKind::Item { .. }) = kind {
                visible.push(self.code(step));
            }
        }
        quote_spanned!(Span::mixed_site()=>
            #(#visible)*
            const _: () = { #(#hidden)* };
        )
    }

    /// The type that ties the actor `id` to its constant.
    pub fn identity(&self, id: ActorId) -> Ident {
        let name = self.program.actors[id].header.name;
        format_ident!("__AieActor{}", self.tokens.name(name), span = self.at(name))
    }

    /// A constant with the actor's own name, so that one `use` imports both, and so that rustc can
    /// evaluate it without knowing the actor's generic arguments. It is defined by those of the
    /// actors that this one uses, so rustc refuses a cycle of actors across macros.
    fn declaration_constant(&self, id: ActorId) -> TokenStream {
        let (program, header) = (self.program, &self.program.actors[id].header);
        let (span, identity) = (self.at(header.name), self.identity(id));
        let (rt, visibility) = (self.rt(span), self.copy(header.visibility));
        // With the macro's span, the name is not linted as a constant's.
        let mut name = self.tokens[header.name].tree.clone();
        name.set_span(span);
        let (races, diverges, flow) =
            (self.may_race(), program.may_diverge(), self.analysis.effects.end_flows[id].bits());
        let lower =
            self.analysis.foreign_uses.iter().filter(|used| used.users.contains(&id) && !program.options.divergence);
        let lower = lower.map(|used| self.copy(program.foreign_actors[used.actor]));
        quote_spanned!(span=>
            #[doc(hidden)]
            #visibility enum #identity {}
            #[doc(hidden)]
            #visibility const #name: #rt::Declaration<#identity> = #rt::Declaration::new(#races, #diverges, #flow) #(.above(&#lower))*;
        )
    }

    fn may_race(&self) -> bool {
        let program = self.program;
        program.options.nondeterminism
            || program.regions.iter().any(|region| region.allows_races)
            || program.channels.iter().any(|channel| channel.allows_races)
            || program
                .steps
                .iter()
                .any(|step| matches!(step.operation, Operation::NewActor { options, .. } if options.allows_races))
    }

    /// Whether this macro promises anything, and so relies on the constants of other macros' actors.
    fn relies_on_constants(&self) -> bool {
        let promises_nothing = self.program.options.nondeterminism && self.program.options.divergence;
        !(promises_nothing || self.is_sketch)
    }

    /// The constant of `actor`, as it has been checked.
    fn constant(&self, actor: ForeignId) -> Ident {
        format_ident!("__AIE_ACTOR{}", actor.index(), span = self.at(self.program.foreign_actors[actor].start))
    }

    /// `handle`, or a reference to one, which rustc must find to be of the actor whose constant has been checked.
    pub fn confirmed(&self, actor: ForeignId, handle: &TokenStream, span: Span) -> TokenStream {
        let constant = self.constant(actor);
        if self.relies_on_constants() { quote_spanned!(span=> #constant.confirm(#handle)) } else { handle.clone() }
    }

    /// Has rustc refuse an actor of another macro that promises less than this one does.
    pub fn foreign_checks(&self) -> TokenStream {
        let (uses, tolerated) = (&self.analysis.foreign_uses, self.analysis.effects.tolerated_flows);
        let mut checks: TokenStream =
            uses.iter().filter(|_| self.relies_on_constants()).map(|used| self.admission(used)).collect();
        if let Some(first) = uses.first().filter(|_| tolerated != u8::MAX && self.relies_on_constants()) {
            let (path, constants) =
                (self.program.foreign_actors[first.actor], uses.iter().map(|used| self.constant(used.actor)));
            let (span, rt) = (self.at(path.start), self.rt(self.at(path.start)));
            let condition = quote_spanned!(span=> #rt::Declaration::<()>::new(false, false, 0) #(.above(&#constants))* .has_flow_in(#tolerated));
            checks.extend(require(&condition, &Refusals::new(path, self.tokens).feeds_back, span));
        }
        checks
    }

    fn admission(&self, used: &ForeignUse) -> TokenStream {
        let (path, constant, options) =
            (self.program.foreign_actors[used.actor], self.constant(used.actor), self.program.options);
        let (span, refusals, path) = (self.at(path.start), Refusals::new(path, self.tokens), self.copy(path));
        let races = (!options.nondeterminism && !used.allows_races)
            .then(|| require(&quote_spanned!(span=> !#constant.races), &refusals.races, span));
        let diverges = (!options.divergence)
            .then(|| require(&quote_spanned!(span=> !#constant.diverges), &refusals.diverges, span));
        quote_spanned!(span=> use #path as #constant; #races #diverges)
    }
}

fn require(condition: &TokenStream, refusal: &str, span: Span) -> TokenStream {
    quote_spanned!(span=> const _: () = ::core::assert!(#condition, "{}", #refusal);)
}
