//! Table 9 for regions: what a region holds lies below it.

use super::Inference;
use super::bounds::Local;
use super::order::{Edge, Node};
use super::typed::Typed;
use crate::core::{RegionId, Type, VariableId};
use crate::diagnostic::ReasonKind;
use crate::graph;
use aie_syntax::ids::Id;
use aie_syntax::tokens::Range;

impl Inference<'_> {
    /// A closure above a `new` can be applied to its address, so a region belongs at the start of its block.
    pub fn declare_regions(&mut self) {
        let program = self.program;
        let start =
            |region: RegionId| program.scopes[program.regions[region].block.unwrap_or(program.outermost_block())].start;
        for (id, region) in program.regions.entries() {
            self.step = start(id);
            let node = self.node();
            self.regions.push((node, Typed::Plain));
            self.locals.extend(region.block.map(|block| Local { node, name: region.name, block }));
        }
        for id in
            graph::grouped(&graph::components(&program.addressed_regions())).concat().into_iter().map(RegionId::new)
        {
            let region = &program.regions[id];
            self.step = start(id);
            let content = self.fresh(&region.content, region.content_range);
            self.stratify_content(&content, self.regions[id].0, Range::at(region.name).to(region.content_range), None);
            self.regions[id].1 = content;
        }
    }

    /// Table 9: every region that `content` names lies below `store`, which is declared at `range`.
    pub fn stratify_content(&mut self, content: &Typed, store: Node, range: Range, reason: Option<ReasonKind>) {
        for leaf in content.leaves() {
            if let Typed::Function(arrow) = leaf {
                self.link(
                    arrow.effect,
                    Edge::new(store, range).strict().because(reason.unwrap_or(ReasonKind::HoldsFunction)),
                );
                self.stratify_content(&arrow.parameter, store, range, reason);
                self.stratify_content(&arrow.result, store, range, reason);
            } else if let Typed::Address(other) = leaf {
                let edge = Edge::new(store, range).strict().because(reason.unwrap_or(ReasonKind::HoldsAddress));
                self.link(self.regions[*other].0, edge);
            }
        }
    }

    pub fn infer_new_address(&mut self, variable: VariableId) -> Typed {
        if let Type::Address(region, _) = self.program.variables[variable].ty {
            self.variables[variable] = Typed::Address(region);
        }
        Typed::Plain
    }

    /// Puts `region` in the current effect, and gives what it holds.
    pub fn touch(&mut self, region: RegionId) -> Typed {
        let (node, content) = self.regions[region].clone();
        self.link(node, Edge::new(self.effect(), self.range(self.step)).because(ReasonKind::Uses));
        content
    }
}
