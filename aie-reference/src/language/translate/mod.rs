//! From a syntax tree to the machine's instructions. Each method gives the slot of its value.

mod control;
mod items;
mod patterns;
mod rust;
mod terms;
mod threads;

use super::code::{ARGUMENT, Code, Instruction, Label, Operation, Slot, Start};
use super::value::{Primitive, Value};
use crate::Unreadable;
use aie_syntax::ids::Id;
use aie_syntax::names::{BindingId, Names};
use aie_syntax::tokens::{Range, TokenId, Tokens};
use aie_syntax::tree::{Expr, Source, Statement};
use std::collections::{HashMap, HashSet};

type Translated<T = Slot> = Result<T, Unreadable>;

/// A variable has the slot, and a function or an actor the label, of its binding's number.
pub(super) fn translate(source: &Source, names: &Names, posts_race: bool) -> Translated<Code> {
    let mut translator = Translator {
        tokens: &source.tokens,
        names,
        items: Vec::new(),
        instructions: Vec::new(),
        labels: vec![0; names.bindings.len()],
        // The second right of each stream and address comes after all the variables.
        slots: 2 * names.bindings.len(),
        references: HashMap::new(),
        closures: HashMap::new(),
        frame: Frame::default(),
        measured: None,
        addresses: HashSet::new(),
        posts_race,
    };
    translator.find_items(&source.body);
    translator.body(|translator| translator.block(&source.body))?;
    translator.items.clone().into_iter().try_for_each(|item| translator.item(item))?;
    let may_diverge = source.body.range.tokens().any(|token| source.tokens.spelling(token) == "divergence")
        || crate::source::allows(&source.tokens, &source.body.attributes, "divergence");
    Ok(Code::new(translator.instructions, translator.labels, may_diverge))
}

/// Where a jump goes, and the slot for the value that it carries.
#[derive(Clone, Copy)]
struct Exit {
    label: Label,
    value: Slot,
}

/// Where the jumps of one body go.
#[derive(Default)]
struct Frame {
    way_out: Option<Exit>,
    /// Whether `?` returns.
    is_fallible: bool,
    /// Each loop and labelled block: its label, its exit, and where `continue` goes.
    targets: Vec<(Option<BindingId>, Exit, Option<Label>)>,
}

/// A variable, and the way to a part of it.
type Place = (Slot, Vec<usize>);

struct Translator<'a> {
    tokens: &'a Tokens,
    names: &'a Names,
    /// The regions, functions and actors.
    items: Vec<&'a Statement>,
    instructions: Vec<Instruction>,
    labels: Vec<usize>,
    slots: usize,
    /// What each variable that is bound with `ref mut` refers to.
    references: HashMap<Slot, Place>,
    /// The body of each closure that a `let` names.
    closures: HashMap<Slot, Label>,
    frame: Frame,
    /// The function being translated and the value of its measure, if it has one.
    measured: Option<(Label, Slot)>,
    /// The variables that `new` binds to an address of a region.
    addresses: HashSet<Slot>,
    /// Whether every mailbox takes posts as they arrive.
    posts_race: bool,
}

impl<'a> Translator<'a> {
    fn unsupported<T>(&self, range: Range) -> Translated<T> {
        Err(Unreadable::at(self.tokens, range))
    }

    /// The number of what the name at `token` means.
    fn meaning(&self, token: TokenId) -> Option<usize> {
        self.names.meaning(token).map(Id::index)
    }

    /// The text of `callee`, unless it is a name of the program.
    fn outside_name(&self, callee: &Expr) -> Option<&'a str> {
        self.meaning(callee.range.start).is_none().then(|| self.tokens.spelling(callee.range.end - 1))
    }

    /// Translates `inside`, and then releases what had its last use there, or was left over by a branch.
    fn releasing(&mut self, inside: impl FnOnce(&mut Self) -> Translated) -> Translated {
        let start = self.instructions.len();
        let value = inside(self)?;
        self.emit(Operation::Release(Some(start..self.instructions.len())), &[]);
        Ok(value)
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
        let outer = std::mem::take(&mut self.frame);
        let value = self.with_exit(|translator, exit| {
            translator.frame.way_out = Some(exit);
            inside(translator)
        });
        self.frame = outer;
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

    fn spawn(&mut self, start: Start, inside: impl FnOnce(&mut Self) -> Translated) -> Translated {
        let (thread, unit) = (self.closure(|translator, _| inside(translator))?, self.unit());
        Ok(self.emit(Operation::Spawn(start), &[thread, unit]))
    }
}
