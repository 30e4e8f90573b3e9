//! From a resolved program to the machine's instructions. Each method gives the slot of its value.

mod control;
mod items;
mod rust;
mod terms;

use super::code::{ARGUMENT, Code, Instruction, Label, Operation, Slot};
use super::value::{Primitive, Value};
use crate::Unreadable;
use aie_calculus::program::{FunctionId, Program};
use aie_calculus::term::TermId;
use aie_calculus::tokens::Range;
use std::collections::HashMap;

type Translated<T = Slot> = Result<T, Unreadable>;

pub(super) fn translate(program: &Program) -> Translated<Code> {
    let mut translator = Translator {
        program,
        instructions: Vec::new(),
        labels: vec![0; program.functions.len() + program.actors.len()],
        slots: program.variables.len(),
        exits: HashMap::new(),
        turns: HashMap::new(),
        way_out: None,
        measured: None,
    };
    translator.body(|translator| translator.term(&program.body))?;
    (0..program.functions.len()).try_for_each(|function| translator.function(function))?;
    (0..program.actors.len()).try_for_each(|actor| translator.actor(actor))?;
    Ok(Code::new(translator.instructions, translator.labels))
}

/// Where a jump goes, and the slot for the value that it carries.
#[derive(Clone, Copy)]
struct Exit {
    label: Label,
    value: Slot,
}

struct Translator<'a> {
    program: &'a Program,
    instructions: Vec<Instruction>,
    /// Those of the functions come first, then those of the actors.
    labels: Vec<usize>,
    slots: usize,
    /// Where `break` goes, for each loop.
    exits: HashMap<TermId, Exit>,
    /// Where `continue` goes.
    turns: HashMap<TermId, Label>,
    /// Where `return` goes.
    way_out: Option<Exit>,
    /// The function being translated and the value of its measure, if it has one.
    measured: Option<(FunctionId, Slot)>,
}

impl Translator<'_> {
    fn unsupported<T>(&self, range: Range) -> Translated<T> {
        Err(Unreadable::at(self.program, range))
    }

    fn slot(&mut self) -> Slot {
        self.slots += 1;
        self.slots - 1
    }

    fn label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() - 1
    }

    fn place(&mut self, label: Label) {
        self.labels[label] = self.instructions.len();
    }

    fn emit(&mut self, operation: Operation, inputs: &[Slot]) -> Slot {
        let output = self.slot();
        self.instructions.push(Instruction { output, operation, inputs: inputs.to_vec() });
        output
    }

    fn compute(&mut self, primitive: Primitive, inputs: &[Slot]) -> Slot {
        self.emit(Operation::Compute(primitive), inputs)
    }

    fn update(&mut self, output: Slot, primitive: Primitive, inputs: &[Slot]) {
        self.instructions.push(Instruction {
            output,
            operation: Operation::Compute(primitive),
            inputs: inputs.to_vec(),
        });
    }

    fn assign(&mut self, output: Slot, value: Slot) {
        self.update(output, Primitive::Copy, &[value]);
    }

    fn number(&mut self, number: u64) -> Slot {
        self.compute(Primitive::Constant(Value::Number(number)), &[])
    }

    fn unit(&mut self) -> Slot {
        self.compute(Primitive::Tuple, &[])
    }

    /// Translates `inside`, which may also leave early by its exit.
    fn with_exit(&mut self, inside: impl FnOnce(&mut Self, Exit) -> Translated) -> Translated {
        let exit = Exit { label: self.label(), value: self.slot() };
        let value = inside(self, exit)?;
        self.assign(exit.value, value);
        self.place(exit.label);
        Ok(exit.value)
    }

    fn leave(&mut self, exit: Exit, value: Slot) -> Slot {
        self.assign(exit.value, value);
        self.emit(Operation::Jump(exit.label), &[]);
        self.unit()
    }

    /// Translates `inside` as what `return` leaves.
    fn returning(&mut self, inside: impl FnOnce(&mut Self) -> Translated) -> Translated {
        let outer = self.way_out;
        let value = self.with_exit(|translator, exit| {
            translator.way_out = Some(exit);
            inside(translator)
        });
        self.way_out = outer;
        value
    }

    fn body(&mut self, inside: impl FnOnce(&mut Self) -> Translated) -> Translated<()> {
        let value = self.returning(inside)?;
        self.emit(Operation::Return, &[value]);
        Ok(())
    }

    /// A closure whose body is `inside`, which is given the argument.
    fn closure(&mut self, inside: impl FnOnce(&mut Self, Slot) -> Translated) -> Translated {
        let (entry, after) = (self.label(), self.label());
        self.emit(Operation::Jump(after), &[]);
        self.place(entry);
        self.body(|translator| inside(translator, ARGUMENT))?;
        self.place(after);
        Ok(self.emit(Operation::Closure(entry), &[]))
    }

    fn spawn(&mut self, inside: impl FnOnce(&mut Self) -> Translated) -> Translated {
        let (thread, unit) = (self.closure(|translator, _| inside(translator))?, self.unit());
        Ok(self.emit(Operation::Spawn, &[thread, unit]))
    }
}
