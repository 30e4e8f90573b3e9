//! One translation for each operation.

use super::Lowering;
use aie_calculus::core::{Operation, Read, RustForm, StepId};
use aie_syntax::tokens::Range;
use proc_macro2::TokenStream;
use quote::quote_spanned;

impl Lowering<'_> {
    /// The code of `step`, with that of its operands.
    pub fn code(&mut self, id: StepId) -> TokenStream {
        use Operation as O;
        if let Some(name) = self.hoisted.get(&id) {
            return name.clone();
        }
        let (step, span) = (&self.program.steps[id], self.span(id));
        let value = match &step.operation {
            O::Use(used) => self.use_variable(id, *used),
            O::Bind(bind) => self.pattern(id, &bind.pattern),
            O::Assign { pattern, .. } => self.assignment(id, pattern),
            O::Tuple(parts) if !parts.is_empty() => {
                let parts = self.codes(parts);
                quote_spanned!(self.around(step.range)=> (#(#parts,)*))
            }
            O::Tuple(_) | O::Clone(_) => self.verbatim(id),
            O::Promote(inner) => {
                let (rt, inner) = (self.rt(span), self.code(*inner));
                quote_spanned!(span=> #rt::bang(#inner))
            }
            O::Closure(body) => self.closure(id, *body),
            O::Function(function) => self.function_value(id, *function),
            O::Take { subject, side } => self.take(*subject, *side),
            O::Spawn(thread) => self.spawn(id, *thread),
            O::Job { thread, is_background, is_value } => self.job(id, *thread, *is_background, *is_value),
            O::Parallel { stores, threads, value } => self.parallel(id, stores, threads, *value),
            O::Elapsed => {
                let rt = self.rt(span);
                quote_spanned!(span=> #rt::elapsed())
            }
            O::Block { attributes, .. } => self.block(id, attributes),
            O::Merge(values) => self.merge(id, values),
            O::Clause { .. } => self.adopted(id),
            O::Loop(repetition) => self.repetition(id, repetition),
            O::Try { value, fails } => self.attempt(id, *value, *fails),
            O::Return(value) => self.leave_body(id, *value),
            O::Invalid => self.mistaken_term(id),
            // These place their releases themselves.
            O::Rust(rust) => return self.rust(id, &rust.form),
            O::Write { subject, value, is_store } => return self.write(id, *subject, *value, *is_store),
            O::Send(send) => return self.send(id, send),
            O::Call { function, arguments, .. } if self.program.private_callee(id).is_some() => {
                return self.private_call(id, *function, arguments);
            }
            O::Read { .. } | O::Apply { .. } | O::Call { .. } | O::Pause(_) | O::Within { .. } => {
                let future = self.future(id);
                return quote_spanned!(span=> #future.await);
            }
            O::Await { future, is_certain } => return self.awaited(id, *future, *is_certain),
            O::Join(threads) => return self.join(id, threads),
            O::JoinAll { repetition, limit, .. } => return self.join_all(id, *repetition, *limit),
            O::Scoped { thread, duration } => return self.scoped(id, *thread, *duration),
            O::Leave { body, binders } => return self.branch(id, *body, binders),
            O::Statement(statement) => return self.statement(id, statement),
            O::Jump { .. } => return self.jump(id),
            // These have no code, or are part of a statement's or a loop's.
            O::NewAddress(_)
            | O::NewChannel { .. }
            | O::NewActor { .. }
            | O::Pass
            | O::Start
            | O::Enter { .. }
            | O::Item { .. }
            | O::Measure(_)
            | O::Exit(_) => TokenStream::new(),
        };
        self.released(id, value)
    }

    pub fn codes(&mut self, steps: &[StepId]) -> Vec<TokenStream> {
        steps.iter().map(|&step| self.code(step)).collect()
    }

    /// What the step `id` waits for.
    pub fn future(&mut self, id: StepId) -> TokenStream {
        let (operation, span) = (&self.program.steps[id].operation, self.span(id));
        let rt = self.rt(span);
        let future = if let Operation::Read { subject, read, .. } = *operation {
            let (site, subject) = (self.subject_site(id, subject), self.subject(subject));
            if read == Read::Get {
                quote_spanned!(span=> #subject.__get(#site))
            } else {
                quote_spanned!(span=> #subject.__next(#site))
            }
        } else if let Operation::Apply { callee, arguments } = operation {
            self.apply(id, *callee, arguments)
        } else if let Operation::Call { function, generics, arguments } = operation {
            let arguments = self.codes(arguments);
            self.call(*function, self.range(id).start, *generics, &arguments)
        } else if let Operation::Send(send) = operation {
            self.message(id, send)
        } else if let Operation::Pause(duration) = *operation {
            let duration = self.code(duration);
            quote_spanned!(span=> #rt::pause(#duration))
        } else if let Operation::Within { duration, wait } = *operation {
            let (duration, wait) = (self.code(duration), self.future(wait));
            quote_spanned!(span=> #rt::within(#duration, #wait))
        } else {
            return self.code(id);
        };
        self.released(id, future)
    }

    /// What an operation works on. A variable stays where it is.
    pub fn subject(&mut self, step: StepId) -> TokenStream {
        match self.program.variable_of(step) {
            Some(variable) => self.place(variable, self.range(step).start),
            None => self.grouped(step),
        }
    }

    /// The runtime is told the place, for its note on an `.await` that holds others up.
    fn awaited(&mut self, id: StepId, future: StepId, is_certain: bool) -> TokenStream {
        // What an operation gives is seldom a future, and rustc can then tell the user to remove the `.await`.
        let is_noted = is_certain && !self.is_sketch && self.program.steps[future].operation.waits().is_none();
        let (range, span) = (self.range(id), self.span(id));
        if !is_noted && self.releases(id).is_empty() {
            return self.verbatim(id);
        }
        let (rt, site, future) = (self.rt(span), self.site(range, ""), self.grouped(future));
        let future = if is_noted { quote_spanned!(span=> #rt::awaited(#future, #site)) } else { future };
        let (future, suffix) = (self.released(id, future), self.copy(Range { start: range.end - 2, ..range }));
        // With the user's span at both ends, an operator beside this has its own place when it panics.
        quote_spanned!(self.tokens.span(range.start)=> (#future) #suffix)
    }

    fn rust(&mut self, id: StepId, form: &RustForm) -> TokenStream {
        let (range, span) = (self.range(id), self.span(id));
        match form {
            RustForm::FieldOf(root) if self.program.variable_of(*root).is_some_and(|it| self.is_frozen(it)) => {
                let path = self.verbatim(id);
                quote_spanned!(span=> (*&#path))
            }
            RustForm::Expression | RustForm::FieldOf(_) => self.verbatim(id),
            RustForm::Block => {
                let replacements = self.replacements(id);
                super::parenthesised(&self.copy_with(Range { start: range.start + 1, ..range }, &replacements), span)
            }
            RustForm::Closure { moves, adds_move } => self.rust_closure(id, *moves, *adds_move),
            RustForm::Macro(call) => self.macro_call(id, call),
        }
    }
}
