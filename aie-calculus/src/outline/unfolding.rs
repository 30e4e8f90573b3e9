//! The state of the walk that makes an [`Outline`].

use super::actors::Caller;
use super::control::{Position, Scopes};
use super::values::{Closure, Value, Variables};
use super::{Act, Event, EventId, FIRST_THREAD, Node, NodeId, NodeKind, Outline, START, actors};
use crate::Checked;
use crate::check::Shapes;
use crate::program::{ActorId, Program, RegionId, VariableId};
use crate::term::TermId;
use crate::tokens::Range;
use std::collections::{HashMap, HashSet};

/// Calls are followed until this many terms have been visited, and [`FUEL_PER_TERM`] more for each
/// that the program has. Without a bound, functions that each call the next twice would never unfold.
const FUEL: usize = 100_000;
const FUEL_PER_TERM: usize = 10;

pub(super) struct Unfolding<'a> {
    pub checked: &'a Checked,
    pub program: &'a Program,
    pub shapes: &'a Shapes,
    pub outline: Outline,
    pub at: Position,
    pub scopes: Scopes,
    pub variables: Variables,
    pub tuples: Vec<Vec<Value>>,
    pub closures: Vec<Closure<'a>>,
    /// What each actor of this macro was started with.
    pub states: HashMap<NodeId, (ActorId, Value)>,
    /// The actors' parameters that Rust code could replace through a reference.
    pub lent_state: HashSet<VariableId>,
    pub stand_ins: HashMap<StandIn<'a>, NodeId>,
    /// The handlers that wait for the code being unfolded, outermost first.
    pub callers: Vec<Caller>,
    /// The bodies being unfolded, and whether each is a closure's.
    pub open_bodies: Vec<(TermId, bool)>,
    pub seen_bodies: HashSet<TermId>,
    /// Lost functions and actors, whose code is still to be looked at.
    pub strays: Vec<Value>,
    pub depth: usize,
    pub fuel: usize,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum StandIn<'a> {
    Address(RegionId),
    Actor(&'a str),
}

pub(super) fn unfold(checked: &Checked) -> Outline {
    let program = &checked.program;
    let mut unfolding = Unfolding {
        checked,
        program,
        shapes: &checked.shapes,
        outline: Outline { nodes: Vec::new(), events: Vec::new(), reentries: Vec::new() },
        at: Position::certain(FIRST_THREAD, START),
        scopes: Scopes::default(),
        variables: Variables::new(),
        tuples: Vec::new(),
        closures: Vec::new(),
        states: HashMap::new(),
        lent_state: actors::lent_state(program),
        stand_ins: HashMap::new(),
        callers: Vec::new(),
        open_bodies: Vec::new(),
        seen_bodies: HashSet::new(),
        strays: Vec::new(),
        depth: 0,
        fuel: FUEL + FUEL_PER_TERM * program.term_count,
    };
    unfolding.node(NodeKind::FirstThread, program.body.range);
    unfolding.event(Act::Pass, program.body.range);
    if program.only_declares {
        unfolding.declared_actors();
    } else {
        unfolding.frame(|unfolding| unfolding.term(&program.body));
        unfolding.visit_strays();
    }
    unfolding.outline
}

impl<'a> Unfolding<'a> {
    pub fn node(&mut self, kind: NodeKind, site: Range) -> NodeId {
        let Position { thread, is_repeated, .. } = self.at;
        self.outline.nodes.push(Node { kind, site, parent: thread, is_repeated, is_lost: false });
        self.outline.nodes.len() - 1
    }

    /// The one node for all lost addresses of a region, or all lost actors of a type.
    pub fn stand_in(&mut self, key: StandIn<'a>, kind: NodeKind, site: Range) -> NodeId {
        let nodes = &mut self.outline.nodes;
        *self.stand_ins.entry(key).or_insert_with(|| {
            nodes.push(Node { kind, site, parent: FIRST_THREAD, is_repeated: false, is_lost: true });
            nodes.len() - 1
        })
    }

    /// Makes `act` the next thing that the current thread does.
    pub fn event(&mut self, act: Act, range: Range) -> EventId {
        let Position { thread, after, is_repeated, .. } = self.at;
        self.outline.events.push(Event { act, thread, range, after, is_certain: self.at.is_certain(), is_repeated });
        self.at.after = self.outline.events.len() - 1;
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
            match stray {
                Value::Actor(actor) if seen_actors.insert(self.outline.nodes[actor].site) => self.every_handler(actor),
                Value::Actor(_) => {}
                function => self.stray_function(function),
            }
        }
    }
}
