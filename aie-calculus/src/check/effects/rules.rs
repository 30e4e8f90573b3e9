//! Table 7: one rule for each form of term. A rule gives the type, and adds to the current effect.

use super::Inference;
use super::bounds::Local;
use super::order::Edge;
use super::typed::Typed;
use crate::check::ownership::free_variables;
use crate::diagnostic::{Step, StepKind};
use crate::program::{RegionId, VariableId};
use crate::syntax::{PatternKind, Position, Type};
use crate::term::{Block, Clause, Hole, HoleKind, Parameter, Pattern, Statement, StatementKind, Term, TermKind};
use crate::tokens::{Range, TokenId};
use std::rc::Rc;

impl Inference<'_> {
    pub fn infer(&mut self, term: &Term) -> Typed {
        match &term.kind {
            TermKind::Variable(variable) => self.infer_variable(*variable, term.range),
            TermKind::Tuple(parts) => Typed::Tuple(parts.iter().map(|part| self.infer(part)).collect()),
            TermKind::Closure { parameters, result, body } => {
                self.infer_closure(term, parameters, result.as_ref(), body)
            }
            TermKind::Apply { callee, arguments } => self.infer_apply(term, callee, arguments),
            TermKind::Promote(inner) => self.infer_promote(inner),
            TermKind::Parallel(parts) => self.infer_parallel(parts),
            TermKind::Write { is_store, address, value, .. } => self.infer_write(term, *is_store, address, value),
            TermKind::Get(address) => self.infer_read(term, address),
            TermKind::Next(address) => {
                let item = self.infer_read(term, address);
                self.as_data(&item, term.range)
            }
            TermKind::Block(block) => self.infer_block(term, block),
            TermKind::Rust { holes, .. } => {
                holes.iter().for_each(|hole| self.hole(hole));
                Typed::Data
            }
            TermKind::Function(function) => self.infer_function(*function, term.range),
            TermKind::Invoke { function, arguments, .. } => self.infer_invoke(*function, arguments, term.range),
            TermKind::Assign { variable, value } => self.check(value, &self.variables[*variable].clone()),
            TermKind::If { .. } | TermKind::Match { .. } | TermKind::While { .. } | TermKind::Labelled { .. } => {
                self.infer_control(term)
            }
            TermKind::For { joins, pattern, source, body, .. } => self.infer_for(term, *joins, pattern, source, body),
            TermKind::Break { target, value: Some(value), .. } => self.check(value, &self.broken[target].clone()),
            TermKind::Return(Some(value)) => self.check(value, &self.returned.clone()),
            TermKind::Break { .. } | TermKind::Return(_) | TermKind::Continue { .. } | TermKind::Invalid => {
                Typed::Plain
            }
            TermKind::Join(branches) => {
                Typed::Tuple(branches.iter().map(|branch| self.thread(branch, term.range.start)).collect())
            }
            TermKind::TakeEnd { writes, address } => self.infer_take_end(term, *writes, address),
            TermKind::Method { receiver, name, arguments } => self.infer_method(term, receiver, *name, arguments),
            TermKind::Try { .. } | TermKind::Pause(_) | TermKind::Elapsed | TermKind::Within { .. } => {
                term.children().into_iter().for_each(|operand| _ = self.check(operand, &Typed::Data));
                Typed::Data
            }
        }
    }

    /// `term : expected`, by subsumption. What has `term` in it gives no value of its own.
    pub fn check(&mut self, term: &Term, expected: &Typed) -> Typed {
        let found = self.infer(term);
        self.subtype(&found, expected, term.range);
        Typed::Plain
    }

    pub fn as_data(&mut self, found: &Typed, range: Range) -> Typed {
        self.subtype(found, &Typed::Data, range);
        Typed::Data
    }

    /// `found` as a value of the shape of `term`, which may know more of Rust data than it does.
    pub fn reshaped(&mut self, found: &Typed, term: &Term, position: TokenId) -> Typed {
        let result = self.fresh(self.shapes.of(term), position, term.range);
        self.subtype(found, &result, term.range);
        result
    }

    /// The type of a term that `return` leaves, as seen from `position`.
    pub fn thread(&mut self, term: &Term, position: TokenId) -> Typed {
        let result = self.fresh(self.shapes.of(term), position, term.last().range);
        self.body(term, &result);
        result
    }

    pub fn body(&mut self, term: &Term, result: &Typed) {
        let outer = std::mem::replace(&mut self.returned, result.clone());
        let found = self.infer(term);
        self.subtype(&found, result, term.last().range);
        self.returned = outer;
    }

    /// Gives the variables of `pattern` their parts of `matched`, the type of the term at `range`.
    pub fn bind(&mut self, pattern: &Pattern, matched: &Typed, range: Range) {
        match (&pattern.kind, matched) {
            (PatternKind::Bind(variable), _) => self.bind_variable(*variable, matched, range),
            (PatternKind::Tuple(patterns), Typed::Tuple(parts)) => {
                patterns.iter().zip(parts.iter()).for_each(|(pattern, part)| self.bind(pattern, part, range));
            }
            (PatternKind::Wild, _) => {}
            _ => {
                let data = self.as_data(matched, range);
                pattern.binders().into_iter().for_each(|variable| self.bind_variable(variable, &data, range));
            }
        }
    }

    fn bind_variable(&mut self, variable: VariableId, value: &Typed, range: Range) {
        let name = self.program.variables[variable].name;
        let own = self.fresh(self.shapes.of_variable(variable), name, Range::at(name));
        self.subtype(value, &own, range);
        self.variables[variable] = own;
    }

    /// ```text
    ///     x : A ⊢ M : (α, e)
    /// ──────────────────────────
    /// |x| M : (A -o{e} α, ∅)
    /// ```
    fn infer_closure(&mut self, term: &Term, parameters: &[Parameter], result: Option<&Type>, body: &Term) -> Typed {
        let position = term.range.start;
        let parameter = Typed::of_arguments(parameters.iter().map(|parameter| self.parameter(parameter)).collect());
        let result = match result {
            Some(result) => self.written(result),
            None => self.fresh(self.shapes.of(body), position, body.last().range),
        };
        let effect = self.node(position);
        self.with_effect(effect, |inference| inference.body(body, &result));
        let closure = self.arrow(parameter, effect, result);
        let captured = free_variables(term, self.program).into_keys().map(|variable| &self.variables[variable]);
        self.clones.literal(term.id, &closure, captured);
        closure
    }

    fn parameter(&mut self, Parameter { pattern, ty }: &Parameter) -> Typed {
        let parameter = match ty {
            Some(ty) => self.written(ty),
            None => self.unwritten(pattern),
        };
        self.bind(pattern, &parameter, pattern.range);
        parameter
    }

    fn unwritten(&mut self, pattern: &Pattern) -> Typed {
        match &pattern.kind {
            PatternKind::Bind(variable) => {
                self.fresh(self.shapes.of_variable(*variable), pattern.range.start, pattern.range)
            }
            PatternKind::Tuple(parts) => Typed::Tuple(parts.iter().map(|part| self.unwritten(part)).collect()),
            PatternKind::Wild => Typed::Plain,
            PatternKind::Rust(_) => Typed::Data,
        }
    }

    /// ```text
    /// M : (A -o{e} α, e')    N : (A, e'')
    /// ───────────────────────────────────
    ///      M(N) : (α, e ∪ e' ∪ e'')
    /// ```
    fn infer_apply(&mut self, term: &Term, callee: &Term, arguments: &[Term]) -> Typed {
        let function = self.infer(callee);
        let argument = Typed::of_arguments(arguments.iter().map(|argument| self.infer(argument)).collect());
        let Typed::Function(arrow) = function else { return self.as_data(&argument, term.range) };
        self.subtype(&argument, &arrow.parameter, if let [only] = arguments { only.range } else { term.range });
        self.link(
            arrow.effect,
            Edge::new(self.effect, term.range).because(Step { kind: StepKind::Calls, range: term.range }),
        );
        arrow.result.clone()
    }

    /// `!M` has the effect of `M`.
    fn infer_promote(&mut self, inner: &Term) -> Typed {
        let inner = self.infer(inner);
        self.clones.promoted(&inner);
        Typed::Bang(Rc::new(inner))
    }

    /// `P₁ | P₂` has the effects of both.
    fn infer_parallel(&mut self, parts: &[Term]) -> Typed {
        let types: Vec<Typed> = parts.iter().map(|part| self.thread(part, part.range.start)).collect();
        let mut threads = types.into_iter().zip(parts).filter(|(_, part)| !part.is_store());
        match (threads.next(), threads.next()) {
            (Some((only, _)), None) => only,
            _ => Typed::Plain,
        }
    }

    /// `set(x, V) : (1, {r})`, and `store(x, V) : (B, ∅)`.
    fn infer_write(&mut self, term: &Term, is_store: bool, address: &Term, value: &Term) -> Typed {
        let content = match self.infer(address) {
            Typed::Address(region) if is_store => self.regions[region].1.clone(),
            Typed::Address(region) => self.touch(region, term.range),
            Typed::Plain => Typed::Plain,
            end => self.write_end(&end, address, term.range),
        };
        self.check(value, &content)
    }

    /// `get(x) : (A, {r})`
    fn infer_read(&mut self, term: &Term, address: &Term) -> Typed {
        match self.infer(address) {
            Typed::Address(region) => self.touch(region, term.range),
            Typed::Plain => Typed::Plain,
            _ => self.work(address, term.range),
        }
    }

    /// Puts `region` in the current effect, and gives what it holds.
    pub fn touch(&mut self, region: RegionId, range: Range) -> Typed {
        let (node, content) = self.regions[region].clone();
        self.link(node, Edge::new(self.effect, range).because(Step { kind: StepKind::Uses, range }));
        content
    }

    pub fn declare_regions(&mut self) {
        let program = self.program;
        for region in program.regions_by_content().into_iter().flat_map(|(members, _)| members) {
            if program.regions[region].block.is_none() {
                self.regions[region].1 = self.written(&program.regions[region].content);
                self.stratify_content(region);
            }
        }
    }

    /// Table 9: every region that the content of `region` names is declared below it.
    fn stratify_content(&mut self, region: RegionId) {
        let (node, content) = self.regions[region].clone();
        let declaration = &self.program.regions[region];
        let range = Range { start: declaration.name, end: declaration.content.range.end };
        content.walk(&mut |part| {
            let (lower, kind) = match part {
                Typed::Function(arrow) => (arrow.effect, StepKind::HoldsFunction),
                Typed::Address(other) => (self.regions[*other].0, StepKind::HoldsAddress),
                _ => return,
            };
            self.link(lower, Edge::new(node, range).strict().because(Step { kind, range }));
        });
    }

    fn infer_block(&mut self, term: &Term, block: &Block) -> Typed {
        let fresh = block.fresh_regions(self.program);
        let has_channels =
            block.statements.iter().any(|statement| matches!(statement.kind, StatementKind::NewChannel { .. }));
        if fresh.is_empty() && !has_channels {
            return self.sequence(block);
        }
        // The block gets an effect of its own, where its fresh regions stop, and a type outside itself.
        let effect = self.node(term.range.start);
        self.at_most(effect, self.effect, term.range);
        let found = self.with_effect(effect, |inference| {
            // A closure above a `new` can be applied to its address, so the regions come first.
            fresh.into_iter().for_each(|region| inference.declare_fresh_region(region));
            inference.sequence(block)
        });
        block.tail.as_deref().map_or(Typed::Plain, |tail| self.reshaped(&found, tail, term.range.end))
    }

    fn sequence(&mut self, block: &Block) -> Typed {
        block.statements.iter().for_each(|statement| self.statement(statement));
        block.tail.as_deref().map_or(Typed::Tuple(Rc::new([])), |tail| self.infer(tail))
    }

    fn statement(&mut self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Let { opens, binding, value, otherwise } => {
                self.infer_let(*opens, binding, value.as_ref());
                otherwise.iter().for_each(|otherwise| _ = self.infer(otherwise));
            }
            StatementKind::New { variable, region } => {
                self.variables[*variable] = region.map_or(Typed::Plain, Typed::Address)
            }
            StatementKind::NewChannel { channel, capacity } => {
                capacity.iter().for_each(|capacity| _ = self.infer(capacity));
                self.infer_new_channel(*channel);
            }
            StatementKind::NewActor { variable, actor, arguments, .. } => {
                self.variables[*variable] = self.infer_new_actor(*actor, arguments, statement.range);
            }
            StatementKind::Spawn(thread) => _ = self.thread(thread, statement.range.start),
            StatementKind::Term(term) => _ = self.infer(term),
            StatementKind::Function(_) | StatementKind::Actor(_) | StatementKind::RustItem => {}
        }
    }

    fn infer_let(&mut self, opens: bool, binding: &Parameter, value: Option<&Term>) {
        let range = value.map_or(binding.pattern.range, |value| value.range);
        let mut bound = value.map_or(Typed::Plain, |value| self.infer(value));
        if let Some(ty) = &binding.ty {
            let declared = self.written(ty);
            self.subtype(&bound, &declared, range);
            bound = declared;
        }
        match &bound {
            Typed::Bang(inner) if opens => self.bind(&binding.pattern, inner, range),
            _ => self.bind(&binding.pattern, &bound, range),
        }
        // A variable that is filled later is held to its written type as well.
        if binding.ty.is_some()
            && !opens
            && let PatternKind::Bind(variable) = binding.pattern.kind
        {
            self.variables[variable] = bound;
        }
    }

    fn declare_fresh_region(&mut self, region: RegionId) {
        let declaration = &self.program.regions[region];
        if let Some(block) = declaration.block {
            let node = self.node(declaration.name);
            self.regions[region] = (node, self.written(&declaration.content));
            self.stratify_content(region);
            self.locals.push(Local { node, name: declaration.name, block, block_effect: self.effect });
        }
    }

    fn hole(&mut self, hole: &Hole) {
        if let HoleKind::Operand(operand) = &hole.kind {
            self.check(operand, &Typed::Data);
        }
        for (variable, position, range) in hole.variables() {
            self.lend(variable, position == Position::Place, range);
        }
    }

    /// Rust code uses `variable`, and if it `may_change` it, can put any other end there.
    pub fn lend(&mut self, variable: VariableId, may_change: bool, range: Range) {
        let own = self.variables[variable].clone();
        self.put_into_data(&own, range);
        if may_change {
            self.take_from_data(&own, range);
        }
    }

    /// A branch, a loop or a labelled block: each way out of it gives a value of one type.
    fn infer_control(&mut self, term: &Term) -> Typed {
        let result = self.fresh(self.shapes.of(term), term.range.start, term.range);
        self.broken.insert(term.id, result.clone());
        match &term.kind {
            TermKind::If { condition, then, otherwise } => {
                self.condition(condition);
                otherwise.iter().chain([then]).for_each(|branch| _ = self.check(branch, &result));
            }
            TermKind::Match { scrutinee, arms } => {
                let matched = self.infer(scrutinee);
                for arm in arms {
                    self.bind(&arm.pattern, &matched, scrutinee.range);
                    self.condition(&arm.guard);
                    self.check(&arm.body, &result);
                }
            }
            TermKind::While { measure, condition, body, .. } => {
                self.condition(condition);
                measure.iter().chain([body]).for_each(|part| _ = self.infer(part));
            }
            _ => term.children().into_iter().for_each(|body| _ = self.check(body, &result)),
        }
        result
    }

    fn condition(&mut self, clauses: &[Clause]) {
        for Clause { pattern, value } in clauses {
            let matched = self.infer(value);
            pattern.iter().for_each(|pattern| self.bind(pattern, &matched, value.range));
        }
    }
}
