//! The size of an actor, once each call of a `#[private] fn` is replaced by that function's code.

use crate::core::{FunctionId, Program};
use crate::diagnostic::{Diagnostic, Limit};
use crate::limits;
use aie_syntax::tokens::Range;
use std::collections::HashMap;

#[derive(Clone, Copy, Default)]
struct Size {
    steps: usize,
    waits: usize,
    depth: usize,
}

impl Size {
    fn and(self, other: Self) -> Self {
        Self {
            steps: self.steps.saturating_add(other.steps),
            waits: self.waits.saturating_add(other.waits),
            depth: self.depth.max(other.depth),
        }
    }
}

pub(super) fn refuse_large_actors(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    for actor in program.actors.iter().filter(|actor| !actor.private.is_empty()) {
        let mut sizes = HashMap::new();
        for &function in &actor.private {
            let size = size(program, function, &sizes);
            sizes.insert(function, Size { depth: size.depth + 1, ..size });
        }
        let is_too_large = |Size { steps, waits, depth }| {
            steps > limits::PRIVATE_STEPS || waits > limits::WAITS || depth > limits::PRIVATE_DEPTH
        };
        // One that nothing calls is written out too, for rustc to check.
        let members = actor.handlers.iter().map(|&handler| size(program, handler, &sizes));
        if is_too_large(members.fold(Size::default(), Size::and)) || sizes.values().copied().any(is_too_large) {
            diagnostics.push(Limit::PrivateCalls.at(Range::at(actor.header.name)));
        }
    }
}

fn size(program: &Program, function: FunctionId, known: &HashMap<FunctionId, Size>) -> Size {
    let size = |step| {
        let own = Size { steps: 1, waits: usize::from(program.steps[step].operation.waits() == Some(true)), depth: 0 };
        program.private_callee(step).and_then(|callee| known.get(&callee).copied()).unwrap_or(own)
    };
    program.extent(program.functions[function].body).steps().map(size).fold(Size::default(), Size::and)
}
