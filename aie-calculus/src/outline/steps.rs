//! What each step does to the outline.

use super::control::Position;
use super::unfolding::{StandIn, Unfolding};
use super::values::Value;
use super::{Act, EventId, NodeId, NodeKind, Read};
use crate::core::{self, BodyId, BodyKind, ChannelId, Loop, LoopKind, Operation, Side, StepId, Type, VariableId};
use aie_syntax::ids::Ids;
use aie_syntax::tokens::Range;
use std::collections::{BTreeMap, BTreeSet};

/// What is known in one run of a body.
#[derive(Default)]
pub(super) struct Frame {
    values: BTreeMap<StepId, Value>,
    /// Where each branch of a `join` ends.
    ends: BTreeMap<StepId, Position>,
    drains: BTreeMap<StepId, Drain>,
}

/// A `for` over a stream or a mailbox, as things stood at its first turn.
struct Drain {
    channel: NodeId,
    first_turn: EventId,
    exits: usize,
    /// The first node that its turns make.
    inner_nodes: NodeId,
}

impl Frame {
    pub fn value(&self, step: StepId) -> Value {
        self.values.get(&step).copied().unwrap_or_default()
    }

    pub fn values(&self, steps: &[StepId]) -> Vec<Value> {
        steps.iter().map(|&step| self.value(step)).collect()
    }
}

impl Unfolding<'_> {
    pub fn step(&mut self, step: StepId, frame: &mut Frame) {
        let value = self.value(step, frame).unwrap_or_else(|| {
            self.effect(step, frame);
            Value::Unknown
        });
        frame.values.extend((value != Value::Unknown).then_some((step, value)));
    }

    /// The value of `step`, unless it is one that only has an effect.
    fn value(&mut self, step: StepId, frame: &mut Frame) -> Option<Value> {
        use Operation as O;
        let (operation, range) = (&self.program.steps[step].operation, self.program.steps[step].range);
        Some(match operation {
            O::Use(used) => self.variable(used.variable),
            O::Function(function) => Value::Function(*function),
            O::Closure(body) => self.closure(*body),
            O::Tuple(parts) => self.pack(frame.values(parts)),
            O::Apply { callee, arguments } => self.call(frame.value(*callee), frame.values(arguments), range),
            O::Call { function, arguments, .. } => {
                self.call(Value::Function(*function), frame.values(arguments), range)
            }
            O::Send(send) => self.send(send, frame.value(send.subject), frame.values(&send.arguments), range),
            O::Take { subject, side } => self.take(*subject, *side, frame),
            O::Spawn(thread) => self.spawn(step, *thread, frame),
            O::Join(threads) => {
                self.wait_for(
                    &threads.iter().filter_map(|thread| frame.ends.remove(thread)).collect::<Vec<_>>(),
                    range,
                );
                self.pack(frame.values(threads))
            }
            O::Bind(bind) => {
                bind.value.into_iter().for_each(|value| self.bind(&bind.pattern.kind, frame.value(value)));
                Value::Unknown
            }
            O::Promote(_) | O::Clone(_) | O::Parallel { .. } | O::Statement(_) | O::Block { .. } | O::Exit(_) => {
                let [only] = operation.operands()[..] else { return None };
                frame.value(only)
            }
            O::Assign { .. }
            | O::Rust(_)
            | O::NewAddress(_)
            | O::NewChannel { .. }
            | O::NewActor { .. }
            | O::Write { .. }
            | O::Read { .. }
            | O::JoinAll { .. }
            | O::Pause(_)
            | O::Elapsed
            | O::Within { .. }
            | O::Scoped { .. }
            | O::Job { .. }
            | O::Await { .. }
            | O::Pass
            | O::Start
            | O::Enter { .. }
            | O::Leave { .. }
            | O::Merge(_)
            | O::Clause { .. }
            | O::Loop(_)
            | O::Item { .. }
            | O::Measure(_)
            | O::Jump { .. }
            | O::Return(_)
            | O::Try { .. }
            | O::Invalid => return None,
        })
    }

    fn effect(&mut self, step: StepId, frame: &mut Frame) {
        use Operation as O;
        let (operation, range) = (&self.program.steps[step].operation, self.program.steps[step].range);
        if let O::NewActor { variable, actor, options, arguments, .. } = operation {
            return self.new_actor(*variable, *actor, options.allows_races, frame.values(arguments));
        } else if let O::Read { subject, read, is_timed } = *operation {
            return self.read(step, subject, read, is_timed, frame);
        } else if let O::Write { subject, value, .. } = *operation {
            self.give_away(frame.value(value), range);
            let act = self.place(subject, frame).map_or(Act::Pass, Act::Write);
            self.event(act, range);
            return;
        }
        // What any other step takes goes where it is not followed.
        operation.operands().into_iter().for_each(|operand| self.give_away(frame.value(operand), range));
        if let O::NewAddress(variable) = operation {
            self.new_address(*variable);
        } else if let O::NewChannel { channel, .. } = operation {
            self.new_channel(*channel);
        } else if let O::Loop(repetition) = operation {
            self.end_loop(repetition, frame);
        } else if let O::Scoped { thread, .. } = operation {
            // A cancellation may end this wait at any time.
            self.at.may_have_stopped |= frame.ends.remove(thread).is_some_and(|end| end.may_have_stopped);
            self.event(Act::Pass, range);
        } else if let O::Pause(_) = operation {
            self.event(Act::Pass, range);
        }
        let (fails, may_jump) =
            operation.as_rust().map_or((false, false), |rust| (rust.always_fails, rust.may_jump_or_wait));
        self.at.may_have_stopped |= fails || matches!(operation, O::Try { fails: true, .. });
        self.exits +=
            usize::from(fails || may_jump || matches!(operation, O::Jump { .. } | O::Return(_) | O::Try { .. }));
    }

    fn new_address(&mut self, variable: VariableId) {
        let declared = &self.program.variables[variable];
        if let Type::Address(region, _) = declared.ty {
            let node = self.node(NodeKind::Address(region), Range::at(declared.name));
            self.variables.insert(variable, Value::Address(node));
        }
    }

    fn new_channel(&mut self, channel: ChannelId) {
        let declared = &self.program.channels[channel];
        let node = self.node(NodeKind::Channel(channel), Range::at(declared.name));
        self.variables.insert(declared.writer, Value::End { node, writes: true });
        self.variables.insert(declared.reader, Value::End { node, writes: false });
    }

    /// What a read or a write of `subject` works on, if anything is known of that.
    fn place(&mut self, subject: StepId, frame: &Frame) -> Option<NodeId> {
        let step = &self.program.steps[subject];
        match (frame.value(subject), &step.ty) {
            (Value::Address(node) | Value::End { node, .. }, _) => Some(node),
            (_, &Type::Address(region, _)) => {
                let name = Range::at(self.program.regions[region].name);
                Some(self.stand_in(StandIn::Address(region), NodeKind::AnyAddress(region), name))
            }
            (value, _) => {
                self.give_away(value, step.range);
                None
            }
        }
    }

    fn read(&mut self, step: StepId, subject: StepId, read: core::Read, is_timed: bool, frame: &mut Frame) {
        let read = match read {
            _ if is_timed => Read::Timed,
            core::Read::Get => Read::Get,
            core::Read::Next => Read::Next,
            core::Read::Turn => Read::FirstTurn,
        };
        let node = self.place(subject, frame);
        let first_turn =
            self.event(node.map_or(Act::Pass, |node| Act::Read(node, read)), self.program.steps[step].range);
        if let (Some(channel), Read::FirstTurn) = (node, read) {
            frame.drains.insert(
                step,
                Drain { channel, first_turn, exits: self.exits, inner_nodes: self.outline.nodes.next_id() },
            );
        }
    }

    /// A drain with no other way out waits for the close. Until then it keeps open all that it writes to.
    fn end_loop(&mut self, repetition: &Loop, frame: &mut Frame) {
        let (drain, may_diverge) = match repetition.kind {
            LoopKind::For { item, .. } => {
                (frame.drains.remove(&item), self.program.options.divergence || self.program.steps[item].may_diverge)
            }
            LoopKind::While { measure, .. } => (None, measure.is_none()),
        };
        if let Some(Drain { channel, first_turn, inner_nodes, .. }) = drain.filter(|drain| drain.exits == self.exits) {
            let (events, mut written) = (&self.outline.events, BTreeSet::new());
            for event in Ids::between(first_turn, events.next_id()).map(|event| &events[event]) {
                written.extend(if let Act::Write(node) = event.act { Some((node, event.range)) } else { None });
                self.fuel = self.fuel.saturating_sub(1);
            }
            self.event(Act::Read(channel, Read::LastTurn), self.outline.events[first_turn].range);
            written
                .into_iter()
                .filter(|&(node, _)| node < inner_nodes)
                .for_each(|(node, range)| _ = self.event(Act::Keep(node), range));
        }
        self.at.may_have_stopped |= may_diverge;
    }

    /// Rust can drop or swap an end, so its address is lost, though the diagram goes on following it.
    fn take(&mut self, subject: StepId, side: Side, frame: &Frame) -> Value {
        let end =
            self.place(subject, frame).map_or(Value::Unknown, |node| Value::End { node, writes: side == Side::Write });
        self.lose(end);
        end
    }

    fn spawn(&mut self, step: StepId, thread: BodyId, frame: &mut Frame) -> Value {
        let (is_joined, range) =
            (self.program.bodies[thread].kind == BodyKind::Joined, self.program.bodies[thread].range);
        let node = self.node(NodeKind::Thread { is_joined }, range);
        // What may be cancelled is not certain to run, and so is part of no certain deadlock.
        let is_cancellable = self.program.bodies[thread].is_cancellable;
        let mut unfold = |this: &mut Self| {
            this.at.may_be_skipped |= is_cancellable;
            this.body(thread)
        };
        let (end, value) = self.awaited_if(is_joined && !is_cancellable, &mut |this| this.in_thread(node, &mut unfold));
        if self.program.is_item(thread) {
            self.wait_for(&[end], range);
        }
        frame.ends.insert(step, end);
        if is_joined { value } else { Value::Unknown }
    }
}
