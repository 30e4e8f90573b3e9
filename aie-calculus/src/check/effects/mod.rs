//! Effects, subtyping and stratification: Tables 7 to 9, extended to streams and actors.
//!
//! The rules only add edges to one graph, [`order`]. The verdicts are then read off that graph.

mod actors;
mod bounds;
mod carriers;
mod clones;
mod cycles;
mod judgement;
mod order;
mod regions;
mod rules;
mod statements;
mod streams;
mod subtyping;
mod summaries;
mod typed;

pub use actors::Traffic;
pub use judgement::{Judgement, RegionJudgement};

use super::{Callable, Shapes};
use crate::diagnostic::Diagnostic;
use crate::program::{FunctionId, Program};
use crate::term::{Term, TermId};
use crate::tokens::{Range, TokenId};
use order::{Edge, Node, Order};
use std::collections::{HashMap, HashSet};
use typed::{Signature, Typed};

/// What follows from a program's effects.
#[derive(Debug)]
pub struct Effects {
    clonable: HashSet<TermId>,
    /// What each actor at module level does with ends and handles, for the macros that use it.
    pub traffic: Vec<Traffic>,
    /// Bit `n` is set if the program ends although other macros' actors have the traffic `n`.
    pub tolerated_traffic: u8,
    order: Order,
    regions: Vec<Node>,
    result: Typed,
    effect: Node,
}

impl Effects {
    /// Whether the closure `term` can reach a `!`, so that it must be `Clone`.
    pub fn is_clonable(&self, term: &Term) -> bool {
        self.clonable.contains(&term.id)
    }
}

struct Inference<'a> {
    program: &'a Program,
    shapes: &'a Shapes,
    diagnostics: &'a mut Vec<Diagnostic>,
    order: Order,
    /// The `fn` being read.
    owner: Option<FunctionId>,
    /// The effect of the term being read.
    effect: Node,
    returned: Typed,
    broken: HashMap<TermId, Typed>,
    variables: Vec<Typed>,
    /// For each region: its node, and the type of what it holds.
    regions: Vec<(Node, Typed)>,
    /// Stands in an effect for posting, calling an actor or working an end.
    outside: Node,
    /// Each fresh region and channel, which must stay in its block.
    locals: Vec<bounds::Local>,
    channels: HashMap<usize, streams::ChannelNodes>,
    pool: streams::Pool,
    refills: streams::Refills,
    functions: Vec<Signature>,
    instances: Vec<Vec<summaries::Instance>>,
    /// For each `fn`, the nodes outside it that have an edge into it.
    entrances: Vec<Vec<Node>>,
    actors: Vec<actors::ActorNodes>,
    traffic: Traffic,
    clones: clones::Clones,
    escaped: HashSet<usize>,
}

pub(super) fn infer(
    program: &Program,
    shapes: &Shapes,
    callables: &[Callable],
    uses_foreign_actors: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Effects {
    let mut order = Order::default();
    // No block contains this place.
    let nowhere = program.tokens.len();
    let (effect, outside) = (order.add(nowhere, None), order.add(nowhere, None));
    let mut inference = Inference {
        program,
        shapes,
        diagnostics,
        owner: None,
        effect,
        returned: Typed::Plain,
        broken: HashMap::new(),
        variables: vec![Typed::Data; program.variables.len()],
        regions: program.regions.iter().map(|region| (order.add(region.name, None), Typed::Plain)).collect(),
        outside,
        locals: Vec::new(),
        channels: HashMap::new(),
        pool: streams::Pool::new(&mut order, nowhere),
        refills: streams::Refills::new(program),
        functions: Vec::new(),
        instances: program.functions.iter().map(|_| Vec::new()).collect(),
        entrances: vec![Vec::new(); program.functions.len()],
        actors: Vec::new(),
        traffic: Traffic::default(),
        clones: clones::Clones::default(),
        escaped: HashSet::new(),
        order,
    };
    inference.declare_regions();
    inference.declare_functions();
    inference.declare_actors(uses_foreign_actors);
    inference.define_functions();
    inference.define_actors();
    let result = inference.thread(&program.body, nowhere);
    inference.summarise(callables);
    inference.check_bounds();
    let tolerated_traffic = if program.options.divergence { u8::MAX } else { inference.stratify(uses_foreign_actors) };
    Effects {
        clonable: inference.clones.solve(),
        traffic: inference.traffic(),
        tolerated_traffic,
        regions: inference.regions.iter().map(|(node, _)| *node).collect(),
        order: inference.order,
        result,
        effect,
    }
}

impl Inference<'_> {
    fn node(&mut self, position: TokenId) -> Node {
        self.order.add(position, self.owner)
    }

    fn link(&mut self, from: Node, edge: Edge) {
        let nodes = &mut self.order.nodes;
        if let (None, Some(function)) = (nodes[from].owner, nodes[edge.to].owner) {
            self.entrances[function].push(from);
        }
        nodes[from].edges.push(edge);
    }

    /// `low ≤ high`
    fn at_most(&mut self, low: Node, high: Node, range: Range) {
        self.link(low, Edge::new(high, range));
    }

    /// Runs `read` with an effect of its own, which is not yet part of any other.
    fn with_effect<T>(&mut self, effect: Node, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.effect, effect);
        let result = read(self);
        self.effect = outer;
        result
    }
}
