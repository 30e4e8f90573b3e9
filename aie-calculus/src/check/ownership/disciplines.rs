//! What each variable's binding and type allow.

use super::{Discipline, Ownership, free_variables};
use crate::check::{Shape, Shapes};
use crate::diagnostic::{Diagnostic, Problem};
use crate::program::{Origin, Program, VariableId};
use crate::syntax::{EndKind, PatternKind};
use crate::term::{Statement, StatementKind, Term, TermKind};
use crate::tokens::Range;

/// A closure without a box holds those that it calls, and rustc follows such nests only so deep.
const DEEPEST_DIRECT_CLOSURE: usize = 6;

pub(super) fn assign(program: &Program, shapes: &Shapes) -> Ownership {
    let variables = 0..program.variables.len();
    let has_rights =
        variables.clone().any(|variable| matches!(shapes.of_variable(variable), Shape::End(..) | Shape::Handle(_)));
    let mut ownership = Ownership {
        disciplines: variables
            .clone()
            .map(|variable| discipline(program.variables[variable].origin, shapes.of_variable(variable)))
            .collect(),
        releasable: variables.map(|variable| has_rights && may_hold_right(shapes.of_variable(variable))).collect(),
        ..Ownership::default()
    };
    find_direct_closures(program, &mut ownership);
    ownership
}

fn discipline(origin: Origin, shape: &Shape) -> Discipline {
    match (origin, shape) {
        (_, Shape::End(EndKind::Sender, _) | Shape::Handle(_)) | (Origin::New, _) => Discipline::Duplicable,
        (Origin::Opened, _) if shape.is_data() => Discipline::Shared,
        (Origin::Opened, _) => Discipline::Duplicable,
        (_, Shape::End(..)) => Discipline::Once,
        _ if shape.is_data() => Discipline::Rust,
        _ => Discipline::Once,
    }
}

fn may_hold_right(shape: &Shape) -> bool {
    match shape {
        Shape::End(..) | Shape::Handle(_) | Shape::Function(..) => true,
        Shape::Bang(inner) => may_hold_right(inner),
        _ => false,
    }
}

fn find_direct_closures(program: &Program, ownership: &mut Ownership) {
    let mut other_uses = vec![0_isize; program.variables.len()];
    let mut closures = Vec::new();
    for body in program.bodies() {
        body.mentions().into_iter().for_each(|(variable, _)| other_uses[variable] += 1);
        body.walk(&mut |term| match &term.kind {
            TermKind::Apply { callee, .. } => {
                callee.as_variable().into_iter().for_each(|variable| other_uses[variable] -= 1)
            }
            TermKind::Block(block) => closures.extend(block.statements.iter().filter_map(named_closure)),
            _ => {}
        });
    }
    closures.sort_by_key(|(variable, _)| *variable);
    let mut depths = vec![0; program.variables.len()];
    for (variable, closure) in closures {
        let captured = free_variables(closure, program);
        let depth = 1 + captured.keys().map(|&captured| depths[captured]).max().unwrap_or(0);
        let holds_right = captured.keys().any(|&captured| ownership.releasable[captured]);
        if other_uses[variable] == 0 && depth <= DEEPEST_DIRECT_CLOSURE && !holds_right {
            depths[variable] = depth;
            ownership.releasable[variable] = false;
            ownership.direct_variables.insert(variable);
            ownership.direct_closures.insert(closure.id);
        }
    }
}

/// The two sides of `let f = |x| M;` or `let !f = !|x| M;`.
fn named_closure(statement: &Statement) -> Option<(VariableId, &Term)> {
    let StatementKind::Let { opens, binding, value: Some(value), otherwise: None } = &statement.kind else {
        return None;
    };
    let closure = match &value.kind {
        TermKind::Promote(inner) if *opens => inner,
        _ => value,
    };
    match (&binding.pattern.kind, &binding.ty, &closure.kind) {
        (PatternKind::Bind(variable), None, TermKind::Closure { .. }) => Some((*variable, closure)),
        _ => None,
    }
}

/// ```text
/// R; Γ ⊢ M : A    ¬aff(R; Γ)
/// ──────────────────────────
///       R; Γ ⊢ !M : !A
/// ```
/// This is the half about `Γ`; `usage` has the half about `R`.
pub(super) fn refuse_affine_promotions(program: &Program, ownership: &Ownership, diagnostics: &mut Vec<Diagnostic>) {
    let mut reported = std::collections::HashSet::new();
    for body in program.bodies() {
        body.walk(&mut |term| {
            let TermKind::Promote(inner) = &term.kind else { return };
            for (variable, range) in free_variables(inner, program) {
                if ownership.disciplines[variable] == Discipline::Once && reported.insert(range) {
                    let (binding, bang) = (Range::at(program.variables[variable].name), Range::at(term.range.start));
                    let is_right = matches!(program.variables[variable].origin, Origin::Right(_));
                    diagnostics.push(Problem::PromotesAffineVariable { binding, bang, is_right }.at(range));
                }
            }
        });
    }
}
