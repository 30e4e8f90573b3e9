//! Types with their effects, and the levels of their ends and handles.

use super::Inference;
use super::clones::Source;
use super::order::{Edge, Node};
use crate::core::{ActorId, ActorType, RegionId, Type};
use crate::diagnostic::{ReasonKind, Scoping};
use aie_syntax::tokens::Range;
use aie_syntax::tree::EndKind;
use std::rc::Rc;

#[derive(Clone)]
pub(super) enum Typed {
    /// `B`, or the type of a step that gives no value.
    Plain,
    /// Rust data. Any end or handle may be inside.
    Data,
    Tuple(Rc<[Typed]>),
    Bang(Rc<Typed>),
    Function(Rc<Arrow>),
    Address(RegionId),
    /// A writing end's level is at or above its stream's, and a reading end's at or below.
    End(EndKind, Node),
    /// A handle, with a function for each handler: see [`instances`](super::instances).
    Instance(ActorId, Rc<[Typed]>),
}

/// `A ⊸ α`, with its effect.
pub(super) struct Arrow {
    pub parameter: Typed,
    pub effect: Node,
    pub result: Typed,
    pub source: Source,
}

/// The type of a `fn` or a handler.
pub(super) struct Signature {
    pub parameters: Vec<Typed>,
    pub effect: Node,
    pub result: Typed,
}

impl Typed {
    /// A function takes one value: none is `()`, and several are a tuple.
    pub fn of_arguments(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::Tuple(parts.into()) }
    }

    /// This type with `copy` applied to each of its nodes.
    pub fn map(&self, copy: &mut dyn FnMut(Node) -> Node) -> Self {
        match self {
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(|part| part.map(copy)).collect()),
            Self::Bang(inner) => Self::Bang(Rc::new(inner.map(copy))),
            Self::Function(arrow) => Self::Function(Rc::new(Arrow {
                parameter: arrow.parameter.map(copy),
                effect: copy(arrow.effect),
                result: arrow.result.map(copy),
                source: arrow.source,
            })),
            Self::End(kind, level) => Self::End(*kind, copy(*level)),
            Self::Instance(actor, record) => Self::Instance(*actor, record.iter().map(|it| it.map(copy)).collect()),
            Self::Plain | Self::Data | Self::Address(_) => self.clone(),
        }
    }

    /// What a value of this type holds itself: the type, with its tuples and `!`s taken apart.
    pub fn leaves(&self) -> Vec<&Self> {
        if let Self::Tuple(parts) = self {
            return parts.iter().flat_map(Self::leaves).collect();
        }
        if let Self::Bang(inner) = self { inner.leaves() } else { vec![self] }
    }
}

impl Inference<'_> {
    /// `ty` for something that belongs at the current step. An arrow with regions in it has exactly that effect, and
    /// all others are to be inferred. If the step is outside the block of a region in `ty`, `blamed` is the mistake.
    pub fn fresh(&mut self, ty: &Type, blamed: Range) -> Typed {
        match ty {
            Type::Data(_) => Typed::Data,
            Type::Behaviour => Typed::Plain,
            Type::Tuple(parts) => Typed::Tuple(parts.iter().map(|part| self.fresh(part, blamed)).collect()),
            Type::Bang(inner) => Typed::Bang(Rc::new(self.fresh(inner, blamed))),
            Type::Function(arrow) => {
                let (parameter, result) = (self.fresh(&arrow.parameter, blamed), self.fresh(&arrow.result, blamed));
                let effect = match &arrow.effect {
                    Some((regions, place)) => self.written_effect(regions, *place),
                    None => self.node(),
                };
                self.arrow(parameter, effect, result)
            }
            Type::Address(region, content) => self.address(*region, content.as_deref(), blamed),
            Type::End(kind, _) => Typed::End(*kind, self.end_level(*kind)),
            Type::Handle(ActorType::Own(actor), _) => self.fresh_handle(*actor, blamed),
            Type::Handle(ActorType::Foreign(_), _) => Typed::Data,
        }
    }

    pub fn arrow(&mut self, parameter: Typed, effect: Node, result: Typed) -> Typed {
        Typed::Function(Rc::new(Arrow { parameter, effect, result, source: self.clones.source() }))
    }

    pub fn end_level(&mut self, kind: EndKind) -> Node {
        let level = self.node();
        self.order.nodes[level].is_reader = kind == EndKind::Reader;
        level
    }

    fn written_effect(&mut self, regions: &[RegionId], arrow: Range) -> Node {
        let effect = self.order.add(self.step, None);
        for &region in regions {
            let reason = ReasonKind::Names(self.program.regions[region].name);
            self.link(self.regions[region].0, Edge::new(effect, arrow).because(reason));
        }
        self.order.nodes[effect].bound = Some((regions.to_vec(), arrow));
        effect
    }

    /// `Reg<r, A>` is well formed only if `A` is the content of `r`, effects included.
    fn address(&mut self, region: RegionId, content: Option<&(Type, Range)>, blamed: Range) -> Typed {
        let (name, block) = (self.program.regions[region].name, self.program.regions[region].block);
        if block.is_some_and(|block| !self.is_inside(self.step, block)) && self.escaped.insert(name) {
            self.diagnostics.push(Scoping::Escapes { address: name }.at(blamed));
        }
        if let Some((content, range)) = content {
            let (written, declared) = (self.fresh(content, *range), self.regions[region].1.clone());
            self.subtype(&written, &declared, *range);
            self.subtype(&declared, &written, *range);
        }
        Typed::Address(region)
    }
}
