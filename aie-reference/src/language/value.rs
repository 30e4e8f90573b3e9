//! Values, and the operations on them that touch nothing else.

use super::code::{Label, Slot};
use crate::Ending;
use std::collections::BTreeMap;
use std::rc::Rc;

/// A thread's place in the family: which child of which child it is, and then `usize::MAX`. So the
/// order of these is thread order: children, oldest first, before their parent.
pub(super) type ThreadId = Rc<[usize]>;

/// Who made an address, and how many it had made before. No schedule changes that, so states need
/// no renaming.
pub(super) type Address = (ThreadId, usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// Also a duration, in milliseconds, and a truth value, as 0 or 1.
    Number(u64),
    /// Also `()`, an array, a `Vec` and a range.
    Tuple(Vec<Value>),
    /// `Some(…)`, `None`, `Err(…)`, `!V`, or a message to a handler.
    Variant(Rc<str>, Box<Value>),
    Closure(Label, BTreeMap<Slot, Value>),
    /// An address of a region, or a `Pending` for one.
    Cell(Address),
    /// The right to write to an address, a stream or a mailbox, its end, or an actor's handle.
    Writer(Address),
    /// The right to read a stream or a mailbox, or its end.
    Reader(Address),
    /// The scope whose first thread this is.
    Job(ThreadId),
    /// An `aie::Error`.
    Error(Ending),
}

#[derive(Clone, Debug)]
pub(super) enum Primitive {
    Constant(Value),
    Copy,
    Tuple,
    Field(usize),
    /// `(whole, part)`: the whole, with the part at the end of this way of fields.
    Replace(Vec<usize>),
    Wrap(Rc<str>),
    Is(Rc<str>),
    Unwrap,
    UnwrapOr,
    Binary(&'static str),
    Push,
    /// What `for` has left of its source after a turn.
    Rest,
    /// The source of a `for` whose variable was assigned: a drain follows it, and a list is its own.
    Follow,
    /// The writer that goes with a reader.
    WriterOf,
    /// The `settle` of the prelude.
    Settle,
}

impl Value {
    pub const UNIT: Self = Self::Tuple(Vec::new());

    pub fn option(value: Option<Self>) -> Self {
        value.map_or(Self::variant("None", Self::UNIT), |value| Self::variant("Some", value))
    }

    pub fn variant(name: &str, value: Self) -> Self {
        Self::Variant(name.into(), value.into())
    }

    /// The address, if this is one or a right to one.
    pub fn address(&self) -> Option<&Address> {
        if let Self::Cell(address) | Self::Writer(address) | Self::Reader(address) = self {
            Some(address)
        } else {
            None
        }
    }

    /// The values directly inside this one.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Tuple(parts) => parts.iter().collect(),
            Self::Variant(_, inner) => vec![inner],
            Self::Closure(_, captures) => captures.values().collect(),
            _ => Vec::new(),
        }
    }

    pub fn number(&self) -> Option<u64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

impl Primitive {
    /// The result, unless the inputs have the wrong form.
    pub fn apply(&self, inputs: &[Value]) -> Option<Value> {
        use Value::{Number, Reader, Tuple, Variant, Writer};
        Some(match (self, inputs) {
            (Self::Constant(value), []) | (Self::Copy, [value]) | (Self::Rest, [value @ Reader(_)]) => value.clone(),
            (Self::Tuple, parts) => Tuple(parts.to_vec()),
            (Self::Field(index), [Tuple(parts)]) => parts.get(*index)?.clone(),
            (Self::Replace(way), [whole, part]) => match (way.split_first(), whole) {
                (None, _) => part.clone(),
                (Some((&index, rest)), Tuple(parts)) => {
                    let mut parts = parts.clone();
                    parts[index] = Self::Replace(rest.to_vec()).apply(&[parts.get(index)?.clone(), part.clone()])?;
                    Tuple(parts)
                }
                (Some(_), _) => return None,
            },
            (Self::Wrap(name), [value]) => Variant(name.clone(), value.clone().into()),
            (Self::Is(name), [value]) => Number(matches!(value, Variant(found, _) if name == found).into()),
            (Self::Unwrap, [Variant(_, value)]) => (**value).clone(),
            (Self::UnwrapOr, [Variant(name, value), default]) => {
                if &**name == "Some" { &**value } else { default }.clone()
            }
            (Self::Binary(".."), [Number(start), Number(end)]) => Tuple((*start..*end).map(Number).collect()),
            (Self::Binary(operator), [Number(left), Number(right)]) => Number(arithmetic(operator, *left, *right)?),
            (Self::Push, [Tuple(items), item]) => Tuple(items.iter().chain([item]).cloned().collect()),
            (Self::Rest, [Tuple(items)]) => Tuple(items.get(1..)?.to_vec()),
            (Self::Follow, [Reader(_), source] | [source, _]) => source.clone(),
            (Self::WriterOf, [Reader(address) | Value::Cell(address)]) => Writer(address.clone()),
            (Self::Settle, [Variant(_, result)]) => match **result {
                Value::Error(Ending::Panicked(number)) => Number(2000 + number),
                Value::Error(Ending::Failed(number)) => Number(3000 + number),
                Value::Error(_) => Number(4000),
                _ => (**result).clone(),
            },
            _ => return None,
        })
    }
}

fn arithmetic(operator: &str, left: u64, right: u64) -> Option<u64> {
    match operator {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        "%" => left.checked_rem(right),
        "==" => Some((left == right).into()),
        "!=" => Some((left != right).into()),
        "<" => Some((left < right).into()),
        "<=" => Some((left <= right).into()),
        ">" => Some((left > right).into()),
        ">=" => Some((left >= right).into()),
        _ => None,
    }
}
