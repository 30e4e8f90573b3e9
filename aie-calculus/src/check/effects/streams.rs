//! Stratification of streams: a loop that drains one may write only below it.

use super::bounds::Local;
use super::order::{Edge, Node, Order};
use super::typed::Typed;
use super::{Inference, View};
use crate::core::{ChannelId, Origin, Read, Side, StepId};
use crate::diagnostic::ReasonKind;
use aie_syntax::tokens::Range;
use aie_syntax::tree::EndKind;

#[derive(Clone)]
pub(super) struct ChannelNodes {
    /// Stands in an effect for a use by name, as a fresh region would.
    name: Node,
    content: Typed,
}

/// The levels of whatever is inside Rust data. An end that comes out may be any that went in.
#[derive(Clone, Copy)]
pub(super) struct Pool {
    pub writers: Node,
    pub senders: Node,
    pub readers: Node,
}

impl Pool {
    pub fn new(order: &mut Order) -> Self {
        let [writers, senders, readers] = [(); 3].map(|()| order.add(StepId::default(), None));
        order.nodes[readers].is_reader = true;
        Self { writers, senders, readers }
    }
}

impl Inference<'_> {
    pub fn infer_new_channel(&mut self, id: ChannelId) -> Typed {
        let channel = &self.program.channels[id];
        let (level, name) = (self.node(), self.node());
        let writer = if channel.is_mailbox { EndKind::Sender } else { EndKind::Writer };
        self.variables[channel.writer] = Typed::End(writer, level);
        self.variables[channel.reader] = Typed::End(EndKind::Reader, level);
        self.locals.push(Local { node: name, name: channel.name, block: channel.block });
        let content = self.fresh(&channel.content, channel.content_range);
        if channel.is_mailbox && self.program.has_callbacks() {
            // A handler could have a callback post a function that does the same again.
            let declaration = Range::at(channel.name).to(channel.content_range);
            self.stratify_content(&content, level, declaration, None);
        }
        self.channels.insert(id, ChannelNodes { name, content });
        Typed::Plain
    }

    /// Notes the effect of working `end`, and gives the type of what it carries.
    fn work(&mut self, end: StepId) -> Typed {
        let origin = self.program.variable_of(end).map(|variable| self.program.variables[variable].origin);
        let channel =
            if let Some(Origin::Right(channel)) = origin { self.channels.get(&channel).cloned() } else { None };
        let is_post = self.program.steps[end].ty.end_kind() == Some(EndKind::Sender);
        let effect = channel.as_ref().filter(|_| !is_post).map_or(self.outside, |channel| channel.name);
        self.at_most(effect, self.effect(), self.range(self.step));
        channel.map_or(Typed::Data, |channel| channel.content)
    }

    pub fn write_end(&mut self, end: StepId) -> Typed {
        let known = self.program.steps[end].ty.end_kind();
        for kind in
            [EndKind::Writer, EndKind::Sender].into_iter().filter(|&kind| known.is_none_or(|known| known == kind))
        {
            let level = self.level(end, kind);
            self.link(level, Edge::new(self.effect(), self.range(self.step)).because(ReasonKind::Writes));
        }
        self.work(end)
    }

    /// ```text
    /// s : Reader A at level l    x : A ⊢ M : (1, e)    e < l
    /// ──────────────────────────────────────────────────────
    ///                for x in s { M } : (1, e)
    /// ```
    pub fn read_end(&mut self, end: StepId, read: Read) -> Typed {
        let (item, range) = (self.work(end), self.range(self.step));
        match read {
            Read::Get => {}
            Read::Next => {
                self.put_into_data(&item, range);
                return Typed::Data;
            }
            Read::Turn if self.program.steps[self.step].may_diverge || self.view == View::Messages => {}
            Read::Turn => {
                let repetition = self.program.scopes[self.program.steps[self.step].scope].end;
                let (body, level) = (self.program.for_body(repetition), self.level(end, EndKind::Reader));
                let strict = Edge::new(level, range).strict().because(ReasonKind::Drains);
                self.link(body.map_or(self.effect(), |body| self.effects[body]), strict);
            }
        }
        item
    }

    /// The level of `end`, which is an end of that `kind` or Rust data that is one.
    fn level(&mut self, end: StepId, kind: EndKind) -> Node {
        if let Typed::End(_, level) = self.values[end] {
            return level;
        }
        let level = self.end_level(kind);
        self.take_from_data(&Typed::End(kind, level), self.range(end));
        level
    }

    /// What goes through an end is Rust data.
    pub fn infer_take(&mut self, subject: StepId, side: Side) -> Typed {
        let (end, content) = if let Typed::Address(region) = self.values[subject] {
            let kind = if side == Side::Write { EndKind::Promise } else { EndKind::Pending };
            (Typed::End(kind, self.node()), self.touch(region))
        } else {
            (self.value(subject), self.work(subject))
        };
        match side {
            Side::Write => self.take_from_data(&content, self.range(self.step)),
            Side::Read => self.put_into_data(&content, self.range(self.step)),
        }
        end
    }

    pub fn put_into_data(&mut self, value: &Typed, range: Range) {
        self.cross(value, true, range);
    }

    pub fn take_from_data(&mut self, value: &Typed, range: Range) {
        self.cross(value, false, range);
    }

    /// Links the ends and handles in `value` with the pool.
    fn cross(&mut self, value: &Typed, goes_in: bool, range: Range) {
        for leaf in value.leaves() {
            self.pool_instance(leaf, goes_in, range);
            let Typed::End(kind, level) = *leaf else { continue };
            let pool = match kind {
                EndKind::Writer => self.pool.writers,
                EndKind::Sender => self.pool.senders,
                EndKind::Reader => self.pool.readers,
                EndKind::Promise | EndKind::Pending => continue,
            };
            // The level of a writing end grows on its way, and that of a reader falls.
            let (low, high) = if kind.writes() == goes_in { (level, pool) } else { (pool, level) };
            let reason = if goes_in { ReasonKind::IntoData } else { ReasonKind::OutOfData };
            self.link(low, Edge::new(high, range).because(reason));
        }
    }
}
