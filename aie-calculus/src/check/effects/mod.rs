//! Effects, subtyping and stratification: Tables 7 to 9, extended to streams and actors.
//!
//! The rules only add edges to one graph, [`order`]. The verdicts are then read off that graph.

mod actors;
mod bounds;
mod clones;
mod cycles;
mod instances;
mod judgement;
mod order;
mod pipelines;
mod regions;
mod rules;
mod streams;
mod subtyping;
mod summaries;
mod typed;
mod variables;

pub(crate) use judgement::judgement;
pub use judgement::{Judgement, RegionJudgement};

use super::Calls;
use crate::core::{BodyId, BodyKind, ChannelId, FunctionId, Program, RegionId, ScopeId, ScopeKind, StepId, VariableId};
use crate::diagnostic::{Diagnostic, Reason, ReasonKind};
use crate::set::Set;
use aie_syntax::ids::Table;
use aie_syntax::tokens::{Range, TokenId};
use order::{Edge, Node, Order};
use std::collections::{HashMap, HashSet};
use typed::{Signature, Typed};

/// What follows from a program's effects.
pub struct Effects {
    clonable: Set<BodyId>,
    order: Order,
    regions: Table<RegionId, (Node, Typed)>,
    result: Typed,
    effect: Node,
}

impl Effects {
    /// Whether `closure` can reach a `!`, so that it must be `Clone`.
    pub fn is_clonable(&self, closure: BodyId) -> bool {
        self.clonable.contains(closure)
    }
}

/// What one reading of the program looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum View {
    /// Every cycle. All instances of an actor count as one.
    Whole,
    /// The cycles that are not only of messages, with the instances of an actor told apart.
    Instances,
    /// The cycles with no drain on them.
    Messages,
}

struct Inference<'a> {
    program: &'a Program,
    view: View,
    diagnostics: Vec<Diagnostic>,
    order: Order,
    /// The step being read. New nodes belong there.
    step: StepId,
    /// The effect that the steps of each scope add to.
    effects: Table<ScopeId, Node>,
    values: Table<StepId, Typed>,
    variables: Table<VariableId, Typed>,
    /// For each region: its node, and the type of what it holds.
    regions: Table<RegionId, (Node, Typed)>,
    /// Stands in an effect for posting, calling an actor or working an end.
    outside: Node,
    /// Each fresh region and channel, which must stay in its block.
    locals: Vec<bounds::Local>,
    channels: HashMap<ChannelId, streams::ChannelNodes>,
    pool: streams::Pool,
    refills: pipelines::Refills,
    functions: Table<FunctionId, summaries::FunctionNodes>,
    /// The level of each handler.
    handlers: HashMap<FunctionId, Node>,
    instances: instances::Instances,
    /// What to tell of the edges of subtyping that are being added.
    reason: Option<ReasonKind>,
    clones: clones::Clones,
    escaped: HashSet<TokenId>,
}

/// The two narrow views together accept all that the whole one does, and more. They cost more, and explain less.
pub(super) fn infer(program: &Program, calls: &Calls, diagnostics: &mut Vec<Diagnostic>) -> Effects {
    let mut inference = Inference::read(program, calls, View::Whole);
    if !inference.diagnostics.is_empty()
        && !program.actors.is_empty()
        && Inference::read(program, calls, View::Instances).diagnostics.is_empty()
    {
        inference = Inference::read(program, calls, View::Messages);
    }
    diagnostics.append(&mut inference.diagnostics);
    Effects {
        clonable: inference.clones.solve(),
        result: inference.values[program.first_thread().exit()].clone(),
        effect: inference.effects[ScopeId::default()],
        regions: inference.regions,
        order: inference.order,
    }
}

impl<'a> Inference<'a> {
    fn read(program: &'a Program, calls: &Calls, view: View) -> Self {
        let mut inference = Self::new(program, view);
        inference.declare_effects();
        inference.declare_regions();
        inference.declare_functions();
        inference.declare_actors();
        for step in program.steps.ids() {
            inference.step = step;
            inference.values[step] = inference.infer(step);
        }
        inference.serve();
        inference.summarise(calls);
        if view != View::Instances {
            inference.check_bounds();
        }
        inference.excuse_measured_handlers(&calls.measures);
        if !program.options.divergence {
            inference.stratify();
        }
        inference
    }

    fn new(program: &'a Program, view: View) -> Self {
        let mut order = Order::default();
        // No block contains the first step.
        let (step, outside) = (StepId::default(), order.add(StepId::default(), None));
        Self {
            program,
            view,
            diagnostics: Vec::new(),
            step,
            effects: Table::default(),
            values: Table::filled(Typed::Plain, program.steps.len()),
            variables: Table::filled(Typed::Plain, program.variables.len()),
            regions: Table::default(),
            outside,
            locals: Vec::new(),
            channels: HashMap::new(),
            pool: streams::Pool::new(&mut order),
            refills: pipelines::Refills::new(program),
            functions: Table::filled(Default::default(), program.functions.len()),
            handlers: HashMap::new(),
            instances: instances::Instances::default(),
            reason: None,
            clones: clones::Clones::default(),
            escaped: HashSet::new(),
            order,
        }
    }

    /// A function has an effect of its own. So have a block with something fresh in it and the body of a `for`, as parts
    /// of the effect around them. A thread's effect is its parent's.
    fn declare_effects(&mut self) {
        let program = self.program;
        let blocks = program.regions.iter().filter_map(|region| region.block);
        let mut is_separate = Set::default();
        blocks.chain(program.channels.iter().map(|channel| channel.block)).for_each(|block| is_separate.insert(block));
        program.steps.ids().filter_map(|step| program.for_body(step)).for_each(|body| is_separate.insert(body));
        for (id, scope) in program.scopes.entries() {
            let is_function = scope.kind == ScopeKind::Body && !program.bodies[scope.body].is_thread();
            let outer = scope.parent.filter(|_| !is_function).map(|parent| self.effects[parent]);
            self.step = scope.start;
            let effect = outer.filter(|_| !is_separate.contains(id)).unwrap_or_else(|| self.node());
            self.effects.push(effect);
            if let Some(outer) = outer.filter(|&outer| outer != effect) {
                self.at_most(effect, outer, program.steps[scope.end].range);
            }
        }
    }

    /// The effect of the step being read.
    fn effect(&self) -> Node {
        self.effects[self.program.steps[self.step].scope]
    }

    fn range(&self, step: StepId) -> Range {
        self.program.steps[step].range
    }

    fn node(&mut self) -> Node {
        let item = self.program.bodies[self.program.body_of(self.step)].item;
        let kind = self.program.bodies[item].kind;
        let owner = if let BodyKind::Actor(actor) = kind {
            self.owner_for(actor)
        } else if let BodyKind::Function(function) = kind {
            Some(function)
        } else {
            None
        };
        self.order.add(self.step, owner)
    }

    fn link(&mut self, from: Node, mut edge: Edge) {
        edge.is_strict &= !self.program.linkage.may_diverge(edge.range);
        let nodes = &mut self.order.nodes;
        if let (None, Some(function)) = (nodes[from].owner, nodes[edge.to].owner) {
            self.functions[function].entrances.push(from);
        }
        nodes[from].edges.push(edge);
    }

    /// `low ≤ high`
    fn at_most(&mut self, low: Node, high: Node, range: Range) {
        let reasons = self.reason.map(|kind| Reason { kind, range }).into_iter().collect();
        self.link(low, Edge { reasons, ..Edge::new(high, range) });
    }

    /// Whether what belongs at `position` may use what `block` makes. Functions and actors are in the outermost one.
    fn is_inside(&self, position: StepId, block: ScopeId) -> bool {
        self.program.scopes[block].contains(position)
            || (block == self.program.outermost_block() && position > self.program.first_thread().exit())
    }

    fn signature(&self, function: FunctionId) -> Signature {
        let body = &self.program.bodies[self.program.functions[function].body];
        let parameters = body.parameters.iter().map(|&parameter| self.values[parameter].clone()).collect();
        Signature { parameters, effect: self.effects[body.scope], result: self.values[body.exit()].clone() }
    }
}
