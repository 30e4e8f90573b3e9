//! Making variables, and using them.

use super::table::Slot;
use super::{Elaborator, Meaning};
use crate::core::{
    Access, BodyId, BodyKind, Capture, Mode, Operation, Origin, ScopeId, StepId, Type, Use, Variable, VariableId,
};
use crate::diagnostic::Scoping;
use aie_syntax::tokens::{Range, TokenId};

impl Elaborator<'_> {
    pub fn new_variable(&mut self, name: TokenId, origin: Origin, ty: Slot, scope: ScopeId) -> VariableId {
        self.variable_types.push(ty);
        let lookalikes = Vec::new();
        self.program.variables.push(Variable {
            name,
            origin,
            ty: Type::Behaviour,
            is_mutable: false,
            scope,
            lookalikes,
        })
    }

    /// The use of `variable` that is written at `token`.
    pub fn use_variable(&mut self, variable: VariableId, access: Access, token: TokenId) -> StepId {
        let range = Range::at(token);
        if !self.reach(variable, range) {
            return self.code(Operation::Invalid, Slot::INVALID, range);
        }
        if self.names.meaning(token).is_none() {
            let origin = self.program.variables[variable].origin;
            let named =
                if let Origin::Right(channel) = origin { self.program.channels[channel].writer } else { variable };
            self.program.variables[named].lookalikes.push(token);
        }
        if access == Access::Change {
            self.note_assignment(variable);
        }
        self.code(used(variable, access), self.variable_types[variable], range)
    }

    /// A use of `variable` that the code at `range` makes without naming it there.
    pub fn imply_use(&mut self, variable: VariableId, access: Access, range: Range) -> Option<StepId> {
        self.reach(variable, range).then(|| self.step(used(variable, access), self.variable_types[variable], range))
    }

    /// State that some handler assigns is mutable, and so is whatever a thread or a closure assigns.
    pub fn note_assignment(&mut self, variable: VariableId) {
        let (is_captured, variable) = (self.home(variable) != self.frame.body, &mut self.program.variables[variable]);
        variable.is_mutable |= is_captured;
    }

    /// Has each thread and closure between here and `variable` capture it. A `fn` or an actor cannot.
    pub fn reach(&mut self, variable: VariableId, range: Range) -> bool {
        let home = self.home(variable);
        if self.program.bodies[home].item != self.program.bodies[self.frame.body].item {
            self.report(Scoping::CapturedByItem { name: self.program.variables[variable].name }.at(range));
            return false;
        }
        for body in self.bodies_up_to(Some(home)) {
            if self.captured.insert((body, variable)) {
                self.program.bodies[body].captures.push(Capture { variable, range, mode: Mode::InPlace });
            }
        }
        true
    }

    /// The body that binds `variable`.
    pub fn home(&self, variable: VariableId) -> BodyId {
        self.program.scopes[self.program.variables[variable].scope].body
    }

    /// The threads and closures around here, from the innermost outwards, that lie inside `outer`.
    pub fn bodies_up_to(&self, outer: Option<BodyId>) -> Vec<BodyId> {
        let (mut bodies, mut body) = (Vec::new(), self.frame.body);
        while Some(body) != outer
            && !matches!(self.program.bodies[body].kind, BodyKind::Handler(..))
            && let Some(parent) = self.program.extent(body).parent
        {
            bodies.push(body);
            body = self.program.scopes[parent].body;
        }
        bodies
    }

    /// What the name at `token` means where the calculus could use it. If that is a guess, rustc will confirm it.
    pub fn term_meaning(&self, token: TokenId) -> Meaning {
        self.names.likely_meaning(self.tokens, token).map_or_else(|| self.meaning(token), |it| self.meanings[it])
    }

    /// The same for the subject of an operation. That is seldom from around the macro, so any lookalike will do.
    pub fn subject_meaning(&self, token: TokenId) -> Meaning {
        let is_worked = |meaning: &Meaning| {
            matches!(*meaning, Meaning::Variable(it) if !self.is_plain(self.variable_types[it]))
                || matches!(meaning, Meaning::Channel(_))
        };
        self.names.lookalike(token).map(|it| self.meanings[it]).filter(is_worked).unwrap_or_else(|| self.meaning(token))
    }

    /// The variable that `expr` is, if it is one.
    pub fn as_variable(&self, expr: &aie_syntax::tree::Expr) -> Option<VariableId> {
        if let Meaning::Variable(variable) = self.meaning(expr.ungrouped().as_name()?) { Some(variable) } else { None }
    }
}

fn used(variable: VariableId, access: Access) -> Operation {
    Operation::Use(Use { variable, access, is_shorthand: false, mode: Mode::InPlace })
}
