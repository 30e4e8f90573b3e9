//! The state of the walk that makes an [`Outline`].

use super::actors::Caller;
use super::control::Position;
use super::values::{Closure, ClosureId, TupleId, Value, Variables};
use super::{Act, Event, EventId, FIRST_THREAD, Node, NodeId, NodeKind, Outline, START};
use crate::check::Calls;
use crate::core::{ActorId, ActorType, BodyId, Origin, Program, RegionId, Use, VariableId};
use crate::set::Set;
use aie_syntax::ids::Table;
use aie_syntax::tokens::Range;
use std::collections::{HashMap, HashSet};

/// Calls are followed until this many steps have been visited, and [`FUEL_PER_STEP`] more for each
/// that the program has. Without a bound, functions that each call the next twice would never unfold.
const FUEL: usize = 200_000;
const FUEL_PER_STEP: usize = 10;

pub(super) struct Unfolding<'a> {
    pub program: &'a Program,
    pub calls: &'a Calls,
    pub outline: Outline,
    pub at: Position,
    /// How many jumps and failures have been met.
    pub exits: usize,
    pub variables: Variables,
    pub tuples: Table<TupleId, Vec<Value>>,
    pub closures: Table<ClosureId, Closure>,
    /// What each actor of this macro was started with.
    pub states: HashMap<NodeId, (ActorId, Value)>,
    /// The variables that are assigned, and the state that Rust code could replace through a reference.
    pub changed: Set<VariableId>,
    pub stand_ins: HashMap<StandIn, NodeId>,
    /// The handlers that wait for the code being unfolded, outermost first.
    pub callers: Vec<Caller>,
    /// The bodies being unfolded, outermost first.
    pub open_bodies: Vec<BodyId>,
    pub seen_bodies: Set<BodyId>,
    /// Lost functions and actors, whose code is still to be looked at.
    pub strays: Vec<Value>,
    pub fuel: usize,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum StandIn {
    Address(RegionId),
    Actor(ActorType),
}

pub(super) fn unfold(program: &Program, calls: &Calls) -> Outline {
    let mut unfolding = Unfolding {
        program,
        calls,
        outline: Outline::default(),
        at: Position::certain(FIRST_THREAD, START),
        exits: 0,
        variables: Variables::new(),
        tuples: Table::default(),
        closures: Table::default(),
        states: HashMap::new(),
        changed: Set::default(),
        stand_ins: HashMap::new(),
        callers: Vec::new(),
        open_bodies: Vec::new(),
        seen_bodies: Set::default(),
        strays: Vec::new(),
        fuel: FUEL + FUEL_PER_STEP * program.steps.len(),
    };
    let is_changed = |used: Use| used.access.may_change() && program.variables[used.variable].origin == Origin::State;
    for step in program.steps.ids().filter(|&step| program.steps[step].operation.as_use().is_none_or(is_changed)) {
        program.mentions(step).into_iter().for_each(|(variable, _)| unfolding.changed.insert(variable));
    }
    unfolding.node(NodeKind::FirstThread, program.first_thread().range);
    unfolding.event(Act::Pass, program.first_thread().range);
    if program.only_declares {
        unfolding.declared_items();
    } else {
        unfolding.body(BodyId::default());
        unfolding.visit_strays();
    }
    unfolding.outline
}

impl Unfolding<'_> {
    pub fn node(&mut self, kind: NodeKind, site: Range) -> NodeId {
        let Position { thread, is_repeated, .. } = self.at;
        self.outline.nodes.push(Node { kind, site, parent: thread, is_repeated, is_lost: false })
    }

    /// The one node for all lost addresses of a region, or all lost actors of a type.
    pub fn stand_in(&mut self, key: StandIn, kind: NodeKind, site: Range) -> NodeId {
        let node = Node { kind, site, parent: FIRST_THREAD, is_repeated: false, is_lost: true };
        *self.stand_ins.entry(key).or_insert_with(|| self.outline.nodes.push(node))
    }

    /// Makes `act` the next thing that the current thread does.
    pub fn event(&mut self, act: Act, range: Range) -> EventId {
        let Position { thread, after, is_repeated, .. } = self.at;
        self.at.after = self.outline.events.push(Event {
            act,
            thread,
            range,
            after,
            is_certain: self.at.is_certain(),
            is_repeated,
        });
        self.at.after
    }

    pub fn spend(&mut self, fuel: usize) {
        self.fuel = self.fuel.saturating_sub(fuel);
    }

    /// Unfolds the code of each lost function and actor, for the diagram's sake: once for each place
    /// in the source, since that code may lose more of its own kind.
    fn visit_strays(&mut self) {
        let mut seen_actors = HashSet::new();
        while let Some(stray) = self.strays.pop() {
            self.at = Position { may_be_skipped: true, ..Position::certain(FIRST_THREAD, START) };
            let Value::Actor(actor) = stray else {
                self.stray_function(stray);
                continue;
            };
            if seen_actors.insert(self.outline.nodes[actor].site) {
                self.every_handler(actor);
            }
        }
    }
}
