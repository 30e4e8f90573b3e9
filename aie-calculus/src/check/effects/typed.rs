//! Types with their effects, and the levels of their ends and handles.

use super::Inference;
use super::clones::Source;
use super::order::{Edge, Node};
use crate::check::Shape;
use crate::diagnostic::{Problem, Step, StepKind};
use crate::program::RegionId;
use crate::syntax::{ActorName, EndKind, Type, TypeKind};
use crate::tokens::{Range, TokenId};
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(super) enum Typed {
    /// `B`, or the type of a term that gives no value.
    Plain,
    /// Rust data. Any end or handle may be inside.
    Data,
    Tuple(Rc<[Typed]>),
    Bang(Rc<Typed>),
    Function(Rc<Arrow>),
    Address(RegionId),
    /// A writing end's level is at or above its stream's, and a reading end's at or below.
    End(EndKind, Node),
    /// A handle of an actor of this macro, whose handlers have levels of their own.
    OwnHandle,
    /// A handle of an actor of another macro: it is called as a writer is, and is given ends as a reader.
    Handle {
        called: Node,
        given: Node,
    },
}

/// `A ⊸ α`, with its effect.
#[derive(Clone, Debug)]
pub(super) struct Arrow {
    pub parameter: Typed,
    pub effect: Node,
    pub result: Typed,
    pub source: Source,
}

/// The type of a `fn` or a handler.
#[derive(Clone, Debug)]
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
    pub fn map(&self, copy: &mut impl FnMut(Node) -> Node) -> Self {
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
            Self::Handle { called, given } => Self::Handle { called: copy(*called), given: copy(*given) },
            Self::Plain | Self::Data | Self::Address(_) | Self::OwnHandle => self.clone(),
        }
    }

    /// Calls `visit` on this type and on every type inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Tuple(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Bang(inner) => inner.walk(visit),
            Self::Function(arrow) => [&arrow.parameter, &arrow.result].into_iter().for_each(|part| part.walk(visit)),
            _ => {}
        }
    }
}

impl Signature {
    pub fn map(&self, copy: &mut impl FnMut(Node) -> Node) -> Self {
        let parameters = self.parameters.iter().map(|parameter| parameter.map(copy)).collect();
        Self { parameters, effect: copy(self.effect), result: self.result.map(copy) }
    }
}

impl Inference<'_> {
    /// `shape` with effects still to be inferred, for something that lives at `position`.
    /// If that is outside the block of a fresh region that it names, `blamed` is the mistake.
    pub fn fresh(&mut self, shape: &Shape, position: TokenId, blamed: Range) -> Typed {
        match shape {
            Shape::Data(_) => Typed::Data,
            Shape::Behaviour => Typed::Plain,
            Shape::Tuple(parts) => Typed::Tuple(parts.iter().map(|part| self.fresh(part, position, blamed)).collect()),
            Shape::Bang(inner) => Typed::Bang(Rc::new(self.fresh(inner, position, blamed))),
            Shape::Function(parameter, result) => {
                let (parameter, result) =
                    (self.fresh(parameter, position, blamed), self.fresh(result, position, blamed));
                let effect = self.node(position);
                self.arrow(parameter, effect, result)
            }
            Shape::Address(region) => {
                let declaration = &self.program.regions[*region];
                if declaration.block.is_some_and(|block| !block.contains(position))
                    && self.escaped.insert(declaration.name)
                {
                    self.diagnostics.push(Problem::Escapes { address: Range::at(declaration.name) }.at(blamed));
                }
                Typed::Address(*region)
            }
            Shape::End(kind, _) => self.end(*kind, position),
            Shape::Handle(actor) => self.handle(*actor, position),
        }
    }

    pub fn arrow(&mut self, parameter: Typed, effect: Node, result: Typed) -> Typed {
        Typed::Function(Rc::new(Arrow { parameter, effect, result, source: self.clones.source() }))
    }

    pub fn end(&mut self, kind: EndKind, position: TokenId) -> Typed {
        Typed::End(kind, self.end_level(kind, position))
    }

    pub fn end_level(&mut self, kind: EndKind, position: TokenId) -> Node {
        let level = self.node(position);
        self.order.nodes[level].is_reader = kind == EndKind::Reader;
        level
    }

    fn handle(&mut self, actor: ActorName, position: TokenId) -> Typed {
        match self.program.actor_named(actor) {
            Some(_) => Typed::OwnHandle,
            None => Typed::Handle { called: self.node(position), given: self.node(position) },
        }
    }

    /// A type as it is written. An arrow with regions in it has exactly that effect.
    pub fn written(&mut self, ty: &Type) -> Typed {
        let position = ty.range.start;
        match &ty.kind {
            TypeKind::Rust | TypeKind::Inferred => Typed::Data,
            TypeKind::Behaviour => Typed::Plain,
            TypeKind::Tuple(parts) => Typed::Tuple(parts.iter().map(|part| self.written(part)).collect()),
            TypeKind::Bang(inner) => Typed::Bang(Rc::new(self.written(inner))),
            TypeKind::Function(parameter, regions, result) => {
                let (parameter, result) = (self.written(parameter), self.written(result));
                let effect = self.written_effect(regions.as_deref(), ty.range);
                self.arrow(parameter, effect, result)
            }
            TypeKind::Address(name, content) => self.written_address(*name, content.as_deref()),
            TypeKind::End(kind, _) => self.end(*kind, position),
            TypeKind::Handle(actor) => self.handle(*actor, position),
        }
    }

    fn written_effect(&mut self, names: Option<&[TokenId]>, arrow: Range) -> Node {
        // An unknown region has been reported, and leaves the arrow bare.
        let regions: Option<Vec<RegionId>> =
            names.and_then(|names| names.iter().map(|&name| self.program.region_named(name)).collect());
        let Some(regions) = regions else { return self.node(arrow.start) };
        let effect = self.order.add(arrow.start, None);
        for &region in &regions {
            let step = Step { kind: StepKind::Names(self.program.regions[region].name), range: arrow };
            self.link(self.regions[region].0, Edge::new(effect, arrow).because(step));
        }
        self.order.nodes[effect].bound = Some((regions, arrow));
        effect
    }

    /// `Reg<r, A>` is well formed only if `A` is the content of `r`, effects included.
    fn written_address(&mut self, name: TokenId, content: Option<&Type>) -> Typed {
        let Some(region) = self.program.region_named(name) else { return Typed::Plain };
        if let Some(content) = content {
            let (written, declared) = (self.written(content), self.regions[region].1.clone());
            self.subtype(&written, &declared, content.range);
            self.subtype(&declared, &written, content.range);
        }
        Typed::Address(region)
    }
}
