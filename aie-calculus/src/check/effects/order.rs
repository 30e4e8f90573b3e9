//! The graph of constraints. An edge from `a` to `b` says `a ≤ b`, or if it is strict, `a < b`.
//!
//! One graph serves twice. Read as sets, the plain edges say which regions are in which effect
//! (Tables 7 and 8). Read as levels, all edges say what must lie below what, and a stratification
//! (Table 9) exists exactly if no cycle has a strict edge.

use crate::diagnostic::Step;
use crate::program::{FunctionId, RegionId};
use crate::tokens::{Range, TokenId};
use std::collections::{HashMap, VecDeque};
use std::rc::Rc;

pub(super) type Node = usize;

#[derive(Debug)]
pub(super) struct NodeFacts {
    /// Where in the source it belongs.
    pub position: TokenId,
    /// The `fn` that gets a fresh copy of it at each call.
    pub owner: Option<FunctionId>,
    /// For an arrow written `-o{r, s}`: those regions, and the type's place.
    pub bound: Option<(Vec<RegionId>, Range)>,
    /// Whether it is the level of a `Reader`.
    pub is_reader: bool,
    pub edges: Vec<Edge>,
}

#[derive(Clone, Debug)]
pub(super) struct Edge {
    pub to: Node,
    pub is_strict: bool,
    /// The term that asks for it.
    pub range: Range,
    /// What to tell the user if it is on a cycle, from the lower end to the higher.
    pub steps: Option<Rc<[Step]>>,
    /// For a reader that is from an earlier turn of a loop, that loop.
    pub carried_by: Option<Range>,
    /// It holds only if an actor of another macro has this traffic: see [`super::Traffic`].
    pub assumes: u8,
}

impl Edge {
    pub fn new(to: Node, range: Range) -> Self {
        Self { to, is_strict: false, range, steps: None, carried_by: None, assumes: 0 }
    }

    pub fn strict(self) -> Self {
        Self { is_strict: true, ..self }
    }

    pub fn because(self, step: Step) -> Self {
        Self { steps: Some(Rc::new([step])), ..self }
    }
}

#[derive(Debug, Default)]
pub(super) struct Order {
    pub nodes: Vec<NodeFacts>,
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

impl Order {
    pub fn add(&mut self, position: TokenId, owner: Option<FunctionId>) -> Node {
        self.nodes.push(NodeFacts { position, owner, bound: None, is_reader: false, edges: Vec::new() });
        self.nodes.len() - 1
    }

    /// Searches breadth first, starting along `first` and going on along the edges that `follows`.
    pub fn search<'a>(
        &'a self,
        first: impl IntoIterator<Item = &'a Edge>,
        follows: impl Fn(Node, &Edge) -> bool,
    ) -> Search<'a> {
        let mut search = Search { arrivals: Vec::new(), origins: HashMap::new() };
        let mut queue: VecDeque<(Option<Arrival>, &Edge)> = first.into_iter().map(|edge| (None, edge)).collect();
        while let Some((from, edge)) = queue.pop_front() {
            let arrival = (edge.to, edge.is_strict || from.is_some_and(|(_, is_strict)| is_strict));
            if let std::collections::hash_map::Entry::Vacant(origin) = search.origins.entry(arrival) {
                origin.insert((from, edge));
                search.arrivals.push(arrival);
                queue.extend(
                    self.nodes[edge.to]
                        .edges
                        .iter()
                        .filter(|next| follows(edge.to, next))
                        .map(|next| (Some(arrival), next)),
                );
            }
        }
        search
    }
}

impl<'a> Search<'a> {
    /// The edges that led to `arrival`, the last one first.
    pub fn way_back(&self, arrival: Arrival) -> impl Iterator<Item = &'a Edge> {
        let last = self.origins.get(&arrival);
        std::iter::successors(last, |(from, _)| self.origins.get(from.as_ref()?)).map(|(_, edge)| *edge)
    }

    /// The steps on the way to `arrival`, from the higher end to the lower.
    pub fn steps_back(&self, arrival: Arrival) -> Vec<Step> {
        self.way_back(arrival)
            .flat_map(|edge| edge.steps.iter().flat_map(|steps| steps.iter().rev().copied()))
            .collect()
    }
}
