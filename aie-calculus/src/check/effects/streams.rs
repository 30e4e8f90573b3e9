//! Stratification of streams: a loop that drains one may write only below it.

use super::Inference;
use super::bounds::Local;
use super::order::{Edge, Node, Order};
use super::typed::Typed;
use crate::check::Shape;
use crate::diagnostic::{Step, StepKind};
use crate::program::{ChannelId, Origin, Program, VariableId};
use crate::syntax::{EndKind, Position};
use crate::term::{Hole, Pattern, Term, TermKind};
use crate::tokens::{Range, TokenId};
use std::collections::HashMap;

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
    pub called: Node,
    pub given: Node,
}

impl Pool {
    pub fn new(order: &mut Order, position: TokenId) -> Self {
        let [writers, senders, readers, called, given] = [(); 5].map(|()| order.add(position, None));
        order.nodes[readers].is_reader = true;
        Self { writers, senders, readers, called, given }
    }
}

/// Where each variable may be refilled, and where the loops are.
pub(super) struct Refills {
    places: HashMap<VariableId, Vec<TokenId>>,
    /// Outer loops come first.
    loops: Vec<Range>,
}

impl Refills {
    pub fn new(program: &Program) -> Self {
        let mut refills = Self { places: HashMap::new(), loops: Vec::new() };
        let mut drains = Vec::new();
        for body in program.bodies() {
            body.walk(&mut |term| match &term.kind {
                TermKind::Assign { variable, .. } => refills.places.entry(*variable).or_default().push(term.range.end),
                TermKind::For { source, body, .. } => {
                    refills.loops.push(body.range);
                    drains.extend(source.as_variable().map(|variable| (variable, source.range.start, body.range)));
                }
                TermKind::While { .. } => refills.loops.push(term.range),
                TermKind::Write { .. } | TermKind::Rust { .. } => refills.unordered(term),
                _ => {}
            });
        }
        // A drain reads its variable again at each turn, so it also sees what its own body put there.
        for (variable, source, body) in drains {
            let places = refills.places.entry(variable).or_default();
            if places.iter().any(|&place| body.contains(place)) {
                places.push(source);
            }
        }
        refills
    }

    /// The parts of `term` may run in another order than they are written, so its refills count from its start.
    fn unordered(&mut self, term: &Term) {
        term.walk(&mut |inner| {
            let refilled = match &inner.kind {
                TermKind::Assign { variable, .. } => vec![*variable],
                TermKind::Rust { holes, .. } => {
                    let named = holes.iter().flat_map(Hole::variables);
                    named
                        .filter(|(_, position, _)| *position == Position::Place)
                        .map(|(variable, ..)| variable)
                        .collect()
                }
                _ => Vec::new(),
            };
            for variable in refilled {
                self.places.entry(variable).or_default().extend([term.range.start, inner.range.start]);
            }
        });
    }

    /// The loop that refills `variable` only after `place`, which so sees what an earlier turn left.
    fn carrying_loop(&self, variable: VariableId, binding: TokenId, place: TokenId) -> Option<Range> {
        let places = self.places.get(&variable)?;
        let refills = |turn: &Range| places.iter().any(|&refill| turn.contains(refill));
        let turn = *self.loops.iter().rev().find(|turn| turn.contains(place) && refills(turn))?;
        (!turn.contains(binding) && !places.iter().any(|refill| (turn.start..=place).contains(refill))).then_some(turn)
    }
}

impl Inference<'_> {
    pub fn infer_new_channel(&mut self, id: ChannelId) {
        let channel = &self.program.channels[id];
        let (level, name) = (self.node(channel.name), self.node(channel.name));
        let writer = if channel.is_mailbox { EndKind::Sender } else { EndKind::Writer };
        self.variables[channel.writer] = Typed::End(writer, level);
        self.variables[channel.reader] = Typed::End(EndKind::Reader, level);
        self.locals.push(Local { node: name, name: channel.name, block: channel.block, block_effect: self.effect });
        let content = self.written(&channel.content);
        self.channels.insert(id, ChannelNodes { name, content });
    }

    /// A reader from an earlier turn of a loop is older than every stream of this turn.
    pub fn infer_variable(&mut self, variable: VariableId, range: Range) -> Typed {
        let own = self.variables[variable].clone();
        let Typed::End(EndKind::Reader, level) = own else { return own };
        let carried_by = self.refills.carrying_loop(variable, self.program.variables[variable].name, range.start);
        if carried_by.is_none() {
            return own;
        }
        let earlier = self.end_level(EndKind::Reader, range.start);
        self.link(earlier, Edge { carried_by, ..Edge::new(level, range) });
        Typed::End(EndKind::Reader, earlier)
    }

    /// Notes the effect of working `end`, and gives the type of what it carries.
    pub fn work(&mut self, end: &Term, range: Range) -> Typed {
        let channel = end.as_variable().and_then(|variable| match self.program.variables[variable].origin {
            Origin::Right(channel) => self.channels.get(&channel).cloned(),
            _ => None,
        });
        let is_post = matches!(self.shapes.of(end), Shape::End(EndKind::Sender, _));
        let effect = channel.as_ref().filter(|_| !is_post).map_or(self.outside, |channel| channel.name);
        self.at_most(effect, self.effect, range);
        channel.map_or(Typed::Data, |channel| channel.content)
    }

    pub fn write_end(&mut self, typed: &Typed, end: &Term, range: Range) -> Typed {
        let kinds = match self.shapes.of(end) {
            Shape::End(kind, _) => vec![*kind],
            _ => vec![EndKind::Writer, EndKind::Sender],
        };
        for kind in kinds.into_iter().filter(|kind| !kind.is_single_use()) {
            let level = self.level(typed, kind, end.range);
            self.link(level, Edge::new(self.effect, range).because(Step { kind: StepKind::Writes, range }));
        }
        self.work(end, range)
    }

    /// The level of `typed`, which is an end of that `kind` or Rust data that is one.
    fn level(&mut self, typed: &Typed, kind: EndKind, range: Range) -> Node {
        if let Typed::End(_, level) = typed {
            return *level;
        }
        let level = self.end_level(kind, range.start);
        self.take_from_data(&Typed::End(kind, level), range);
        level
    }

    pub fn infer_take_end(&mut self, term: &Term, writes: bool, address: &Term) -> Typed {
        let (end, content) = match self.infer(address) {
            Typed::Address(region) => {
                let kind = if writes { EndKind::Promise } else { EndKind::Pending };
                (self.end(kind, term.range.start), self.touch(region, term.range))
            }
            right => (right, self.work(address, term.range)),
        };
        // What goes through an end is Rust data.
        if writes {
            self.take_from_data(&content, term.range);
        } else {
            self.put_into_data(&content, term.range);
        }
        end
    }

    /// ```text
    /// s : Reader A at level l    x : A ⊢ M : (1, e)    e < l
    /// ──────────────────────────────────────────────────────
    ///                for x in s { M } : (1, e)
    /// ```
    pub fn infer_for(&mut self, term: &Term, joins: bool, pattern: &Pattern, source: &Term, body: &Term) -> Typed {
        let typed = self.infer(source);
        let effect = self.node(term.range.start);
        self.at_most(effect, self.effect, term.range);
        let item = if matches!(self.shapes.of(source), Shape::End(EndKind::Reader, _)) {
            let range = Range { start: term.range.start, end: source.range.end };
            let level = self.level(&typed, EndKind::Reader, source.range);
            self.link(effect, Edge::new(level, range).strict().because(Step { kind: StepKind::Drains, range }));
            self.work(source, range)
        } else {
            self.as_data(&typed, source.range)
        };
        self.bind(pattern, &item, source.range);
        self.broken.insert(term.id, Typed::Plain);
        self.with_effect(
            effect,
            |inference| if joins { inference.body(body, &Typed::Data) } else { _ = inference.infer(body) },
        );
        Typed::Data
    }

    pub fn put_into_data(&mut self, value: &Typed, range: Range) {
        self.traffic.emits |= self.cross(value, true, range);
    }

    pub fn take_from_data(&mut self, value: &Typed, range: Range) {
        self.traffic.receives |= self.cross(value, false, range);
    }

    /// Links the ends and handles in `value` with the pool, and says whether there were any.
    pub fn cross(&mut self, value: &Typed, goes_in: bool, range: Range) -> bool {
        let Pool { writers, senders, readers, called, given } = self.pool;
        // Each level, its pool, and whether it grows on the way.
        let levels = match *value {
            Typed::Tuple(ref parts) => return parts.iter().filter(|part| self.cross(part, goes_in, range)).count() > 0,
            Typed::End(EndKind::Writer, level) => vec![(level, writers, true)],
            Typed::End(EndKind::Sender, level) => vec![(level, senders, true)],
            Typed::End(EndKind::Reader, level) => vec![(level, readers, false)],
            Typed::Handle { called: own_called, given: own_given } => {
                vec![(own_called, called, true), (own_given, given, false)]
            }
            Typed::OwnHandle => Vec::new(),
            Typed::Bang(ref inner) => return self.cross(inner, goes_in, range),
            _ => return false,
        };
        let step = Step { kind: if goes_in { StepKind::IntoData } else { StepKind::OutOfData }, range };
        for (level, pool, grows) in levels {
            let (low, high) = if grows == goes_in { (level, pool) } else { (pool, level) };
            self.link(low, Edge::new(high, range).because(step));
        }
        true
    }
}
