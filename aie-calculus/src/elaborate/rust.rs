//! Rust expressions: their operands in Rust's order, and what each may do to a variable.

use super::table::{Entry, Slot};
use super::typing::Obligation;
use super::{Elaborator, Level, Meaning};
use crate::core::{Access, Operation, Rust, RustForm, ScopeKind, StepId, VariableId};
use crate::diagnostic::{Scoping, Syntax, Typing};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{Attribute, BlockKind, Expr, ExprKind, Field, Operator, Prefix};

/// A piece of Rust that is being read.
#[derive(Default)]
pub(super) struct Piece {
    pub operands: Vec<StepId>,
    under_operators: Vec<StepId>,
    /// The uses that its format strings make.
    pub formatted: Vec<(StepId, TokenId)>,
}

impl<'a> Elaborator<'a> {
    /// `expr`, whose outermost form is Rust's.
    pub fn rust(&mut self, expr: &'a Expr) -> StepId {
        let mut piece = Piece::default();
        self.operand(expr, Access::Move, &mut piece);
        match piece.operands[..] {
            [whole] if self.range(whole) == expr.range && self.program.variable_of(whole).is_none() => whole,
            _ if matches!(expr.kind, ExprKind::Literal) => {
                let ty = self.types.add(Entry::Data { text: Some(expr.range), is_scalar: true });
                self.finish_piece(piece, RustForm::Expression, ty, expr.range)
            }
            _ => self.finish_rust(piece, expr.range),
        }
    }

    pub fn finish_rust(&mut self, piece: Piece, range: Range) -> StepId {
        let ty = self.types.rust();
        self.finish_piece(piece, RustForm::Expression, ty, range)
    }

    pub fn finish_piece(&mut self, piece: Piece, form: RustForm, ty: Slot, range: Range) -> StepId {
        let Piece { operands, under_operators, .. } = piece;
        for &operand in &operands {
            if self.program.variable_of(operand).is_none() {
                self.check_rust(operand);
            }
        }
        let rust = Rust { form, operands, under_operators, may_jump_or_wait: false, always_fails: false };
        self.code(Operation::Rust(Box::new(rust)), ty, range)
    }

    pub fn rust_call(&mut self, range: Range, callee: &'a Expr, arguments: &'a [Expr]) -> StepId {
        let mut piece = Piece::default();
        self.lent_operand(callee, Access::Place, &mut piece);
        self.operands(arguments, Access::Move, &mut piece);
        self.finish_rust(piece, range)
    }

    /// A call of a term that has turned out to be Rust data.
    pub fn call_data(&mut self, range: Range, callee: StepId, arguments: &'a [Expr]) -> StepId {
        let mut piece = Piece { operands: vec![callee], ..Piece::default() };
        self.operands(arguments, Access::Move, &mut piece);
        self.finish_rust(piece, range)
    }

    pub fn operands(&mut self, exprs: &'a [Expr], access: Access, piece: &mut Piece) {
        exprs.iter().for_each(|expr| self.operand(expr, access, piece));
    }

    /// Adds to `piece` what `expr` evaluates. If that is a place, the code around it has this `access` to it.
    pub fn operand(&mut self, expr: &'a Expr, access: Access, piece: &mut Piece) {
        use ExprKind as K;
        if let Some(hoisted) = self.hoisted.remove(&expr.range) {
            return piece.operands.push(hoisted);
        }
        // On the left of `=`, a tuple, an array or a constructor takes a value apart.
        let part = if access == Access::Change { access } else { Access::Move };
        match &expr.kind {
            _ if self.is_message_through_data(expr) => piece.operands.push(self.message_through_data(expr)),
            K::Literal | K::Path => {}
            K::Name { .. } => self.rust_name(expr.range.start, access, piece),
            K::Unparsed => self.words(expr.range, piece),
            K::Group(inner) => self.operand(inner, access, piece),
            K::Tuple(parts) | K::Array(parts) => self.operands(parts, part, piece),
            K::Struct(fields) => fields.iter().for_each(|field| self.field(field, part, piece)),
            K::Repeat(..) | K::Range { .. } => {
                expr.children().into_iter().for_each(|it| self.operand(it, Access::Move, piece))
            }
            K::Prefix(Prefix::BorrowMutably, operand) => self.lent_operand(operand, Access::Place, piece),
            K::Prefix(Prefix::Dereference, operand) if access == Access::Change => {
                self.lent_operand(operand, Access::Place, piece);
            }
            K::Prefix(prefix, operand) => self.under_operator(operand, prefix_access(*prefix), piece),
            K::Assign(target, operator, value)
                if self.enclosure.is_some() || operator.is_some() || !self.is_refill(target) =>
            {
                self.assignment(target, operator.is_some(), value, piece);
            }
            K::Binary(..) | K::Cast(_) | K::Field(_) | K::Index(..) | K::Method { .. } => {
                self.chain(expr, access, false, piece)
            }
            K::Call { callee, arguments } if self.enclosure.is_some() || self.is_rust_callee(callee) => {
                self.lent_operand(callee, Access::Place, piece);
                self.operands(arguments, part, piece);
            }
            K::Attributed(attributes, inner)
                if self.enclosure.is_some() || !super::attributes::has_own(attributes, self.tokens) =>
            {
                self.optional_operand(attributes.iter().any(Attribute::is_cfg), inner, access, piece);
            }
            K::Let(pattern, value) => self.enclosed_scrutinee(value, &[pattern], piece),
            K::Macro(call) => piece.operands.push(self.macro_call(expr.range, call)),
            K::Await(future) => piece.operands.push(self.awaited(expr.range, future)),
            K::Closure(_)
            | K::Block(BlockKind::Rust | BlockKind::Unsafe | BlockKind::Const | BlockKind::Async { .. }, _) => {
                piece.operands.push(self.enclosed(expr));
            }
            K::Assign(..)
            | K::Call { .. }
            | K::Attributed(..)
            | K::Block(..)
            | K::Try(_)
            | K::Spawn(_)
            | K::Catch(_)
            | K::If { .. }
            | K::Match { .. }
            | K::For { .. }
            | K::While { .. }
            | K::Break { .. }
            | K::Continue { .. }
            | K::Return(_) => match self.enclosure {
                Some(enclosure) => self.enclosed_control(expr, enclosure, piece),
                None => piece.operands.push(self.term(expr, Level::Rust)),
            },
        }
    }

    fn under_operator(&mut self, expr: &'a Expr, access: Access, piece: &mut Piece) {
        self.operand(expr, access, piece);
        let is_whole = |&&last: &&StepId| self.range(last) == expr.range;
        piece.under_operators.extend(piece.operands.last().filter(is_whole));
    }

    /// A place that the code around it may borrow uniquely: for `&mut`, `ref mut`, a method, a call or an assignment
    /// through it. Those are all the ways in which Rust changes a place, beside plain assignment.
    pub fn lent_operand(&mut self, expr: &'a Expr, access: Access, piece: &mut Piece) {
        let place = expr.ungrouped();
        if self.hoisted.contains_key(&expr.range) || self.hoisted.contains_key(&place.range) {
            self.operand(expr, access, piece);
        } else if let ExprKind::Field(_) | ExprKind::Index(..) = place.kind {
            self.chain(place, access, true, piece);
        } else if let ExprKind::Prefix(Prefix::Dereference, pointer) = &place.kind {
            self.lent_operand(pointer, Access::Place, piece);
        } else {
            self.operand(expr, access, piece);
        }
    }

    /// An operand that `#[cfg]` takes away if it `is_conditional`.
    pub fn optional_operand(&mut self, is_conditional: bool, expr: &'a Expr, access: Access, piece: &mut Piece) {
        let (skipped, outer) = (is_conditional.then(|| self.open_optional()), self.context);
        self.context.is_conditional |= is_conditional;
        self.operand(expr, access, piece);
        self.context = outer;
        skipped.into_iter().for_each(|skipped| self.close_optional(skipped));
    }

    fn field(&mut self, field: &'a Field, access: Access, piece: &mut Piece) {
        let first = self.next_step();
        self.optional_operand(field.is_conditional, &field.value, access, piece);
        if first < self.next_step()
            && let (true, Operation::Use(used)) = (field.is_shorthand, &mut self.program.steps[first].operation)
        {
            used.is_shorthand = true;
        }
    }

    /// The value comes before the place. With an operator, which comes first depends on their types.
    fn assignment(&mut self, target: &'a Expr, is_compound: bool, value: &'a Expr, piece: &mut Piece) {
        let is_unordered = is_compound && !is_plain_place(target);
        if !is_unordered {
            if is_compound {
                self.under_operator(value, Access::Move, piece)
            } else {
                self.operand(value, Access::Move, piece)
            }
            return self.operand(target, Access::Change, piece);
        }
        let first = self.next_step();
        self.open(ScopeKind::Unordered);
        for (operand, access) in [(value, Access::Move), (target, Access::Change)] {
            let skipped = self.open_optional();
            self.under_operator(operand, access, piece);
            self.close_optional(skipped);
        }
        self.close();
        let mut steps = aie_syntax::ids::Ids::between(first, self.next_step());
        if steps.any(|step| matches!(self.operation(step), Operation::Jump { .. })) {
            let ways = self.frame.ways.guessed();
            self.frame.targets.iter_mut().for_each(|target| target.breaks.add(ways.clone()));
        }
    }

    /// `a.f(b).c + d`, link by link.
    fn chain(&mut self, expr: &'a Expr, mut access: Access, is_lent: bool, piece: &mut Piece) {
        let (mut links, mut head) = (Vec::new(), expr);
        let is_whole = |link: &Expr| self.hoisted.contains_key(&link.range) || self.is_message_through_data(link);
        while let Some(previous) = head.previous_link().filter(|_| !is_whole(head)) {
            access = left_access(head, access);
            links.push(head);
            head = previous;
        }
        self.chain_head(head, access, is_lent, &mut links, piece);
        while let Some(link) = links.pop() {
            if let ExprKind::Binary(_, operator, right) = &link.kind {
                let skipped = matches!(operator, Operator::And | Operator::Or).then(|| self.open_optional());
                self.under_operator(right, left_access(link, Access::Move), piece);
                skipped.into_iter().for_each(|skipped| self.close_optional(skipped));
            } else {
                link.children().into_iter().skip(1).for_each(|operand| self.operand(operand, Access::Move, piece));
            }
        }
    }

    /// Evaluates the start of a chain, with its first links if those are a message or the path to a field.
    fn chain_head(
        &mut self,
        head: &'a Expr,
        access: Access,
        is_lent: bool,
        links: &mut Vec<&'a Expr>,
        piece: &mut Piece,
    ) {
        let method = links.last().and_then(|link| {
            let ExprKind::Method { name, has_generics: false, arguments, .. } = &link.kind else { return None };
            Some((link.range, *name, arguments))
        });
        let count = piece.operands.len();
        match (head.as_name().map(|name| self.term_meaning(name)), method.filter(|_| self.enclosure.is_none())) {
            (Some(Meaning::Channel(_)), Some((range, name, _))) => {
                let mistake = Typing::MethodOnAddress { address: head.range, end: None }.at(Range::at(name));
                piece.operands.push(self.invalid(mistake, range));
                links.pop();
                return;
            }
            (Some(Meaning::Variable(variable)), Some(_)) => {
                self.mention(head.range.start, Some(variable), access);
                piece.operands.push(self.use_variable(variable, access, head.range.start));
            }
            (None, _)
                if matches!(head.ungrouped().kind, ExprKind::Field(_) | ExprKind::Prefix(Prefix::Dereference, _))
                    && access == Access::Place
                    && is_borrowed(links, is_lent) =>
            {
                self.lent_operand(head, access, piece);
            }
            (_, _) => self.under_operator(head, access, piece),
        }
        let Some(&step) = piece.operands[count..].last().filter(|&&step| self.range(step) == head.ungrouped().range)
        else {
            return;
        };
        if let Some((range, name, arguments)) = method {
            if self.enclosure.is_some() {
                return self.refuse_message(step, name);
            }
            if let Some(sent) = self.method(range, step, name, arguments) {
                piece.operands[count] = sent;
                piece.under_operators.push(sent);
                links.pop();
            } else if self.program.variable_of(step).is_some() {
                self.check_rust(step);
            }
        } else if access == Access::Place && self.program.variable_of(step).is_some() {
            self.field_path(step, is_lent, links, piece);
        }
    }

    /// Makes a step of `a.b.c`, whose use of `a` is `root`, if a method is called on it, it is indexed, or it `is_lent`.
    fn field_path(&mut self, root: StepId, is_lent: bool, links: &mut Vec<&'a Expr>, piece: &mut Piece) {
        let fields = links.iter().rev().take_while(|link| matches!(link.kind, ExprKind::Field(_))).count();
        let rest = links.len() - fields;
        if fields > 0 && is_borrowed(links, is_lent) {
            let (path, ty) = (Piece { operands: vec![root], ..Piece::default() }, self.types.rust());
            piece.operands.push(self.finish_piece(path, RustForm::FieldOf(root), ty, links[rest].range));
            links.truncate(rest);
        }
    }

    /// Where everything is Rust, `receiver.name(…)` cannot be a message.
    pub fn refuse_message(&mut self, receiver: StepId, name: TokenId) {
        if self.program.variable_of(receiver).is_some() && self.tokens.spelling(name) != "clone" {
            let slot = self.step_types[receiver];
            self.guess_rust(slot, name, self.range(receiver));
            let mistake = self.inside_rust(Typing::ActorCalledInsideRust, Range::at(name));
            self.obligations.push(Obligation::NoHandle(slot, mistake));
        }
    }

    fn awaited(&mut self, range: Range, future: &'a Expr) -> StepId {
        use Operation::{Join, JoinAll, Loop, Pause, Read, Scoped, Within, Write};
        let future = self.rust(future);
        // What `get` gives may be a future, so that is left to rustc.
        let operation = self.operation(future);
        if matches!(operation, Write { .. } | Join(_) | JoinAll { .. } | Pause(_) | Scoped { .. } | Within { .. })
            || matches!(operation, Read { read: crate::core::Read::Next, .. })
            || matches!(operation, Loop(repetition) if matches!(repetition.kind, crate::core::LoopKind::For { .. }))
        {
            self.report(Syntax::AwaitedTerm.at(Range::at(range.end - 1)));
        }
        let ty = self.types.rust();
        if self.enclosure.is_some_and(|enclosure| enclosure.is_detached) {
            return self.finish_piece(
                Piece { operands: vec![future], ..Piece::default() },
                RustForm::Expression,
                ty,
                range,
            );
        }
        self.code(Operation::Await { future, is_certain: self.enclosure.is_none() }, ty, range)
    }

    /// A name in Rust code.
    pub fn rust_name(&mut self, token: TokenId, access: Access, piece: &mut Piece) {
        let range = Range::at(token);
        match self.meaning(token) {
            Meaning::Variable(variable) => {
                self.mention(token, Some(variable), access);
                let access = if self.enclosure.is_some() && access == Access::Move { Access::Lend } else { access };
                let step = self.use_variable(variable, access, token);
                self.lend(variable, step);
                piece.operands.push(step);
            }
            Meaning::Channel(_) => {
                let mistake = if self.enclosure.is_some_and(|it| it.is_opaque) {
                    Typing::NamedInsideRust
                } else {
                    Typing::ChannelAsValue
                };
                self.report(self.inside_rust(mistake, range));
            }
            Meaning::Function(function) => {
                if !self.hand_over(function) {
                    let mistake = if self.enclosure.is_some_and(|it| it.is_opaque) {
                        Typing::NamedInsideRust
                    } else {
                        Typing::FunctionHandedToRust
                    };
                    self.report(self.inside_rust(mistake, range));
                }
            }
            Meaning::Outside => self.outside_name(token, access),
            Meaning::Region(_) | Meaning::Actor(_) | Meaning::Rust => {}
        }
    }

    /// `variable`, which `step` uses, is handed to Rust.
    pub fn lend(&mut self, variable: VariableId, step: StepId) {
        let (slot, range) = (self.variable_types[variable], self.range(step));
        let is_hidden = self.enclosure.is_some_and(|enclosure| enclosure.is_opaque || enclosure.unparsed.is_some());
        if is_hidden
            && matches!(self.types.get(slot), Entry::Address(_) | Entry::Function(..))
            && !self.types.hand_to_rust(slot)
        {
            self.report(self.inside_rust(Typing::NamedInsideRust, range));
        } else {
            self.check_rust(step);
        }
    }

    /// A name from around the macro. The program has its own copy of such a variable.
    fn outside_name(&mut self, token: TokenId, access: Access) {
        let (name, range) = (self.tokens.name(token), Range::at(token));
        let is_whole = ![".", "["].contains(&self.tokens.spelling(token + 1));
        if name == "self" && self.program.bodies[self.frame.body].item != Default::default() {
            self.report(Syntax::SelfInActor.at(range));
        } else if access == Access::Change && is_whole && !name.starts_with(char::is_uppercase) {
            self.report(Scoping::AssignsOutside.at(range));
        }
        self.mention(token, None, access);
    }
}

/// Whether the fields at the start of a chain may be borrowed uniquely: by what follows, or as the whole `is_lent`.
fn is_borrowed(links: &[&Expr], is_lent: bool) -> bool {
    let next = links.iter().rev().find(|link| !matches!(link.kind, ExprKind::Field(_)));
    next.map_or(is_lent, |next| matches!(next.kind, ExprKind::Method { .. } | ExprKind::Index(..)))
}

fn prefix_access(prefix: Prefix) -> Access {
    match prefix {
        Prefix::Not | Prefix::Negate => Access::Move,
        Prefix::Borrow => Access::Read,
        Prefix::Dereference | Prefix::BorrowMutably => Access::Place,
    }
}

/// What `link`, to which the code around it has this `access`, may do to the operand on its left.
fn left_access(link: &Expr, access: Access) -> Access {
    if matches!(link.kind, ExprKind::Field(_) | ExprKind::Index(..)) {
        if matches!(access, Access::Read | Access::Change) { access } else { Access::Place }
    } else if matches!(link.kind, ExprKind::Method { .. }) {
        Access::Place
    } else if matches!(link.kind, ExprKind::Binary(_, Operator::Comparison(_), _)) {
        Access::Read
    } else {
        Access::Move
    }
}

/// Whether `expr` is `a` or `a.b.c`, and so runs no code.
pub(super) fn is_plain_place(mut expr: &Expr) -> bool {
    while let ExprKind::Field(base) = &expr.ungrouped().kind {
        expr = base;
    }
    matches!(expr.ungrouped().kind, ExprKind::Name { .. } | ExprKind::Path)
}
