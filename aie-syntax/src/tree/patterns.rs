//! Patterns.

use crate::tokens::{Range, TokenId};

pub struct Pattern {
    pub range: Range,
    pub kind: PatternKind,
}

pub enum PatternKind {
    /// `_`
    Wild,
    /// `..`
    Rest,
    /// `x`, `ref mut x`, `x @ p`. A lone name may also be a constant or a variant.
    Name(Binder, Option<Box<Pattern>>),
    /// `1`, `'a'..='z'`, `Kind::Plain`
    Constant,
    /// `(p)`, or what `macro_rules!` passed as a pattern
    Group(Box<Pattern>),
    /// `()`, `(p, q)`
    Tuple(Vec<Pattern>),
    /// `[p, q]`
    Slice(Vec<Pattern>),
    /// `Some(p)`, `Point { x: p, y }`
    Fields(Vec<Pattern>),
    /// `&p`
    Reference(Box<Pattern>),
    /// `p | q`
    Alternatives(Vec<Pattern>),
    /// `name!(…)`, with its input
    Macro(Range),
}

/// `ref mut x`
#[derive(Clone, Copy)]
pub struct Binder {
    pub range: Range,
    pub is_ref: bool,
    pub is_mut: bool,
    pub name: TokenId,
    /// Whether it is also a field's name, as in `Point { x }`.
    pub is_shorthand: bool,
}

impl Pattern {
    /// This pattern and all those inside it, in the order of the source.
    pub fn all(&self) -> Vec<&Self> {
        let (mut all, mut rest) = (Vec::new(), vec![self]);
        while let Some(pattern) = rest.pop() {
            all.push(pattern);
            match &pattern.kind {
                PatternKind::Wild | PatternKind::Rest | PatternKind::Constant | PatternKind::Macro(_) => {}
                PatternKind::Name(_, inner) => rest.extend(inner.as_deref()),
                PatternKind::Group(inner) | PatternKind::Reference(inner) => rest.push(inner),
                PatternKind::Tuple(parts)
                | PatternKind::Slice(parts)
                | PatternKind::Fields(parts)
                | PatternKind::Alternatives(parts) => rest.extend(parts.iter().rev()),
            }
        }
        all
    }

    /// This pattern without the parentheses around it.
    pub fn ungrouped(&self) -> &Self {
        if let PatternKind::Group(inner) = &self.kind { inner.ungrouped() } else { self }
    }
}
