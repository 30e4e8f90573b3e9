//! The graph of constraints. An edge from `a` to `b` says `a ≤ b`, or if it is strict, `a < b`.
//!
//! One graph serves twice. Read as sets, the plain edges say which regions are in which effect
//! (Tables 7 and 8). Read as levels, all edges say what must lie below what, and a stratification
//! (Table 9) exists exactly if no cycle has a strict edge.

use crate::core::{FunctionId, RegionId, ScopeId, StepId};
use crate::diagnostic::{Reason, ReasonKind};
use crate::graph;
use aie_syntax::ids::{Id, Table};
use aie_syntax::tokens::Range;
use std::collections::{HashMap, VecDeque};

aie_syntax::ids! {
    /// An effect, a region or a level.
    pub(super) struct Node;
}

pub(super) struct NodeFacts {
    /// Where in the program it belongs.
    pub position: StepId,
    /// The `fn` that gets a fresh copy of it at each call.
    pub owner: Option<FunctionId>,
    /// For an arrow written `-o{r, s}`: those regions, and the type's place.
    pub bound: Option<(Vec<RegionId>, Range)>,
    /// Whether it is the level of a `Reader`.
    pub is_reader: bool,
    pub edges: Vec<Edge>,
}

pub(super) struct Edge {
    pub to: Node,
    pub is_strict: bool,
    /// The term that asks for it; nothing, if that is inside a function.
    pub range: Range,
    /// What to tell the user if it is on a cycle, from the lower end to the higher.
    pub reasons: Vec<Reason>,
    /// For a reader that is from an earlier turn of a loop, that loop.
    pub carried_by: Option<ScopeId>,
}

impl Edge {
    pub fn new(to: Node, range: Range) -> Self {
        Self { to, is_strict: false, range, reasons: Vec::new(), carried_by: None }
    }

    pub fn strict(self) -> Self {
        Self { is_strict: true, ..self }
    }

    pub fn because(self, kind: ReasonKind) -> Self {
        Self { reasons: vec![Reason { kind, range: self.range }], ..self }
    }
}

#[derive(Default)]
pub(super) struct Order {
    pub nodes: Table<Node, NodeFacts>,
    /// Whether something has flowed into a written effect that lacks it.
    pub has_broken_bound: bool,
}

/// A node that a search reached, and whether a strict edge was on the way.
pub(super) type Arrival = (Node, bool);

/// Every arrival of a search, in order, with the edge that led to it.
pub(super) struct Search<'a> {
    pub arrivals: Vec<Arrival>,
    origins: HashMap<Arrival, (Option<Arrival>, &'a Edge)>,
}

/// Says of an edge, and the node that it leaves, whether it counts.
pub(super) type Filter<'a> = &'a dyn Fn(Node, &Edge) -> bool;

impl Order {
    pub fn add(&mut self, position: StepId, owner: Option<FunctionId>) -> Node {
        self.nodes.push(NodeFacts { position, owner, bound: None, is_reader: false, edges: Vec::new() })
    }

    /// Searches breadth first, starting along `first` and going on along the edges that `follows`.
    pub fn search<'a>(&'a self, first: Vec<&'a Edge>, follows: Filter<'_>) -> Search<'a> {
        let mut search = Search { arrivals: Vec::new(), origins: HashMap::new() };
        let mut queue: VecDeque<(Option<Arrival>, &Edge)> = first.into_iter().map(|edge| (None, edge)).collect();
        while let Some((from, edge)) = queue.pop_front() {
            let arrival = (edge.to, edge.is_strict || from.is_some_and(|(_, is_strict)| is_strict));
            if let std::collections::hash_map::Entry::Vacant(origin) = search.origins.entry(arrival) {
                origin.insert((from, edge));
                search.arrivals.push(arrival);
                let next = self.nodes[edge.to].edges.iter().filter(|next| follows(edge.to, next));
                queue.extend(next.map(|next| (Some(arrival), next)));
            }
        }
        search
    }

    /// The strongly connected components, along the edges that `keeps`. An edge never leads to a later one.
    pub fn components(&self, keeps: Filter<'_>) -> (Table<Node, usize>, Vec<Vec<Node>>) {
        let kept = |from: Node| {
            self.nodes[from].edges.iter().filter(|edge| keeps(from, edge)).map(|edge| edge.to.index()).collect()
        };
        let numbers = graph::components(&self.nodes.ids().map(kept).collect::<Vec<_>>());
        let groups =
            graph::grouped(&numbers).into_iter().map(|members| members.into_iter().map(Node::new).collect()).collect();
        (numbers.into_iter().collect(), groups)
    }

    /// The edges that leave `members` and that `keeps`.
    pub fn edges_from(&self, members: &[Node], keeps: Filter<'_>) -> Vec<(Node, &Edge)> {
        let all = members.iter().flat_map(|&from| self.nodes[from].edges.iter().map(move |edge| (from, edge)));
        all.filter(|&(from, edge)| keeps(from, edge)).collect()
    }
}

impl<'a> Search<'a> {
    /// The edges that led to `arrival`, the last one first.
    pub fn way_back(&self, arrival: Arrival) -> Vec<&'a Edge> {
        let last = self.origins.get(&arrival);
        std::iter::successors(last, |(from, _)| self.origins.get(from.as_ref()?)).map(|(_, edge)| *edge).collect()
    }

    /// The reasons on the way to `arrival`, from the higher end to the lower.
    pub fn reasons_back(&self, arrival: Arrival) -> Vec<Reason> {
        self.way_back(arrival).into_iter().flat_map(|edge| edge.reasons.iter().rev().copied()).collect()
    }
}
