//! Table 9 for regions: what a region holds lies below it.

use super::Inference;
use super::bounds::Local;
use super::order::Edge;
use super::typed::Typed;
use crate::diagnostic::{Step, StepKind};
use crate::program::RegionId;
use crate::tokens::Range;

impl Inference<'_> {
    pub fn declare_regions(&mut self) {
        let program = self.program;
        for region in program.regions_by_content().into_iter().flat_map(|(members, _)| members) {
            if program.regions[region].block.is_none() {
                self.regions[region].1 = self.written(&program.regions[region].content);
                self.stratify_content(region);
            }
        }
    }

    pub fn declare_fresh_region(&mut self, region: RegionId) {
        let declaration = &self.program.regions[region];
        if let Some(block) = declaration.block {
            let node = self.node(declaration.name);
            self.regions[region] = (node, self.written(&declaration.content));
            self.stratify_content(region);
            self.locals.push(Local { node, name: declaration.name, block, block_effect: self.effect });
        }
    }

    /// Table 9: every region that the content of `region` names is declared below it.
    fn stratify_content(&mut self, region: RegionId) {
        let (node, content) = self.regions[region].clone();
        let declaration = &self.program.regions[region];
        let range = Range { start: declaration.name, end: declaration.content.range.end };
        content.walk(&mut |part| {
            let (lower, kind) = match part {
                Typed::Function(arrow) => (arrow.effect, StepKind::HoldsFunction),
                Typed::Address(other) => (self.regions[*other].0, StepKind::HoldsAddress),
                _ => return,
            };
            self.link(lower, Edge::new(node, range).strict().because(Step { kind, range }));
        });
    }

    /// Puts `region` in the current effect, and gives what it holds.
    pub fn touch(&mut self, region: RegionId, range: Range) -> Typed {
        let (node, content) = self.regions[region].clone();
        self.link(node, Edge::new(self.effect, range).because(Step { kind: StepKind::Uses, range }));
        content
    }
}
