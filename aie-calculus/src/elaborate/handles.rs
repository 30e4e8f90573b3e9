//! Finds the handles in the collections and `Option`s of `std`, by the types that are written for variables.
//!
//! This only chooses between a message and a method of Rust's. Generated code has rustc confirm a message's receiver,
//! and a handle that is missed here has no such method.

use aie_syntax::names::{BindingId, Names};
use aie_syntax::tokens::{Range, TokenId, TokenKind, Tokens};
use aie_syntax::tree::{
    ActorName, Block, Expr, ExprKind, Namespace, Parameter, Pattern, PatternKind, Prefix, Source, StatementKind,
    TypeKind,
};
use proc_macro2::Delimiter;
use std::collections::HashMap;
use std::rc::Rc;

/// How many containers may stand around a handle.
const DEEPEST: usize = 8;

/// Where the handles are in some Rust data. References and smart pointers make no difference.
#[derive(Clone, Default)]
enum Shape {
    #[default]
    Unknown,
    Handle(ActorName),
    /// A list, or an iterator.
    Sequence(Rc<Shape>),
    /// A map, by its values.
    Map(Rc<Shape>),
    Optional(Rc<Shape>),
    Tuple(Rc<[Shape]>),
}

struct Search<'a> {
    tokens: &'a Tokens,
    names: &'a Names,
    variables: HashMap<BindingId, Shape>,
    receivers: HashMap<TokenId, ActorName>,
}

/// The name of each method that is called on such a handle, with the actor.
pub(super) fn find(source: &Source, names: &Names) -> HashMap<TokenId, ActorName> {
    let mut search = Search { tokens: &source.tokens, names, variables: HashMap::new(), receivers: HashMap::new() };
    source.blocks().for_each(|block| search.block(block));
    search.receivers
}

impl Shape {
    fn pair(first: Self, second: Self) -> Self {
        Self::Tuple(Rc::new([first, second]))
    }

    /// What a `for` takes out of it.
    fn item(&self) -> Self {
        match self {
            Self::Sequence(item) | Self::Optional(item) => Self::clone(item),
            Self::Map(value) => Self::pair(Self::Unknown, Self::clone(value)),
            Self::Unknown | Self::Handle(_) | Self::Tuple(_) => Self::Unknown,
        }
    }

    fn part(&self, index: usize) -> Self {
        if let Self::Tuple(parts) = self { parts.get(index).cloned().unwrap_or_default() } else { Self::Unknown }
    }

    fn depth(&self) -> usize {
        match self {
            Self::Unknown | Self::Handle(_) => 0,
            Self::Sequence(inner) | Self::Optional(inner) | Self::Map(inner) => 1 + inner.depth(),
            Self::Tuple(parts) => 1 + parts.iter().map(Self::depth).max().unwrap_or(0),
        }
    }

    /// What its method `name` gives, if the first argument has the shape `argument`.
    fn method(self, name: &str, argument: &Self) -> Self {
        use Shape::{Map, Optional, Sequence, Unknown};
        let shape = match (&self, name) {
            (_, "clone") | (Optional(_), "as_ref" | "as_mut" | "cloned" | "take" | "filter") => self,
            (Optional(inner), "unwrap" | "expect" | "unwrap_or") => Self::clone(inner),
            (_, "iter" | "iter_mut" | "into_iter" | "drain") => Sequence(Rc::new(self.item())),
            (Sequence(_), "cloned" | "rev" | "skip" | "take" | "step_by" | "filter" | "cycle" | "to_vec") => self,
            (Sequence(item), "flatten") => Sequence(Rc::new(item.item())),
            (Sequence(_), "enumerate") => Sequence(Rc::new(Self::pair(Unknown, self.item()))),
            (_, "zip") => Sequence(Rc::new(Self::pair(self.item(), argument.item()))),
            (
                Sequence(item),
                "first" | "last" | "front" | "back" | "pop" | "pop_front" | "pop_back" | "next" | "find",
            )
            | (Sequence(item) | Map(item), "get" | "get_mut")
            | (Map(item), "remove") => Optional(item.clone()),
            (Map(value), "values" | "values_mut" | "into_values") => Sequence(value.clone()),
            (_, _) => Unknown,
        };
        if shape.depth() > DEEPEST { Unknown } else { shape }
    }
}

impl Search<'_> {
    fn block(&mut self, block: &Block) {
        for statement in &block.statements {
            let shapes: Vec<Shape> = statement.children().into_iter().map(|expr| self.expr(expr)).collect();
            if let StatementKind::Let(binding) = &statement.kind {
                self.parameter(&binding.binding, shapes.into_iter().next().unwrap_or_default());
            } else if let StatementKind::Function(function) = &statement.kind {
                function.parameters.iter().for_each(|parameter| self.parameter(parameter, Shape::Unknown));
                self.expr(&function.body);
            } else if let StatementKind::Actor(actor) = &statement.kind {
                let state = actor.state.iter().chain(actor.defaults.iter().map(|(parameter, _)| parameter));
                state.for_each(|parameter| self.parameter(parameter, Shape::Unknown));
                self.block(&actor.handlers);
            }
        }
    }

    fn parameter(&mut self, parameter: &Parameter, value: Shape) {
        let shape = match &parameter.ty {
            // The checker knows of this one itself.
            Some(ty) if matches!(ty.kind, TypeKind::Handle(..)) => Shape::Unknown,
            Some(ty) => self.written(ty.range, DEEPEST),
            None => value,
        };
        self.bind(&parameter.pattern, shape);
    }

    fn bind(&mut self, pattern: &Pattern, shape: Shape) {
        let is_whole = |parts: &[Pattern]| !parts.iter().any(|part| matches!(part.kind, PatternKind::Rest));
        match (&pattern.kind, &shape) {
            (_, Shape::Unknown) => {}
            (PatternKind::Name(binder, _), _) => {
                self.variables.extend(self.names.meaning(binder.name).zip(Some(shape)))
            }
            (PatternKind::Group(inner) | PatternKind::Reference(inner), _) => self.bind(inner, shape),
            (PatternKind::Tuple(parts), _) if is_whole(parts) => {
                parts.iter().enumerate().for_each(|(index, part)| self.bind(part, shape.part(index)));
            }
            (PatternKind::Fields(parts), Shape::Optional(_)) | (PatternKind::Slice(parts), Shape::Sequence(_)) => {
                let items = parts.iter().filter(|part| !matches!(part.kind, PatternKind::Name(_, Some(_))));
                items.for_each(|part| self.bind(part, shape.item()));
            }
            (_, _) => {}
        }
    }

    fn expr(&mut self, expr: &Expr) -> Shape {
        let links: Vec<&Expr> = std::iter::successors(Some(expr), |link| link.previous_link()).collect();
        let head = self.form(links[links.len() - 1]);
        links.into_iter().rev().skip(1).fold(head, |shape, link| self.link(shape, link))
    }

    /// `link`, whose left operand has this `shape`.
    fn link(&mut self, shape: Shape, link: &Expr) -> Shape {
        let operands: Vec<Shape> = link.children().into_iter().skip(1).map(|operand| self.expr(operand)).collect();
        match (&link.kind, &shape) {
            (ExprKind::Method { name, .. }, _) => {
                self.receivers.extend(if let Shape::Handle(actor) = shape { Some((*name, actor)) } else { None });
                shape.method(self.tokens.name(*name), operands.first().unwrap_or(&Shape::Unknown))
            }
            (ExprKind::Index(_, index), _) if matches!(index.ungrouped().kind, ExprKind::Range { .. }) => shape,
            (ExprKind::Index(..), Shape::Sequence(item) | Shape::Map(item)) => Shape::clone(item),
            (ExprKind::Field(_), _) => {
                shape.part(self.tokens.spelling(link.range.end - 1).parse().unwrap_or(usize::MAX))
            }
            (_, _) => Shape::Unknown,
        }
    }

    fn form(&mut self, expr: &Expr) -> Shape {
        if let Some(name) = expr.as_name() {
            return self.names.meaning(name).and_then(|it| self.variables.get(&it)).cloned().unwrap_or_default();
        } else if let ExprKind::Group(inner)
        | ExprKind::Prefix(
            Prefix::Borrow | Prefix::BorrowMutably | Prefix::Dereference | Prefix::Not,
            inner,
        ) = &expr.kind
        {
            return self.expr(inner);
        } else if let ExprKind::Let(pattern, value) = &expr.kind {
            let shape = self.expr(value);
            self.bind(pattern, shape);
        } else if let ExprKind::For { pattern, source, body, .. } = &expr.kind {
            let item = self.expr(source).item();
            self.bind(pattern, item);
            self.expr(body);
        } else if let ExprKind::Match { scrutinee, arms } = &expr.kind {
            let shape = self.expr(scrutinee);
            arms.iter().for_each(|arm| self.bind(&arm.pattern, shape.clone()));
            expr.children().into_iter().skip(1).for_each(|part| _ = self.expr(part));
        } else if let ExprKind::Block(_, block) = &expr.kind {
            self.block(block);
        } else {
            if let ExprKind::Closure(closure) = &expr.kind {
                closure.parameters.iter().for_each(|parameter| self.parameter(parameter, Shape::Unknown));
            }
            expr.children().into_iter().for_each(|child| _ = self.expr(child));
        }
        Shape::Unknown
    }

    /// The shape of the type that `range` starts with.
    fn written(&self, mut range: Range, depth: usize) -> Shape {
        let tokens = self.tokens;
        while matches!(tokens.spelling(range.start), "&" | "mut" | "'") {
            range.start = range.start + if tokens.spelling(range.start) == "'" { 2 } else { 1 };
        }
        let Some(depth) = depth.checked_sub(1).filter(|_| range.start < range.end) else { return Shape::Unknown };
        if let Some(TokenKind::Open(delimiter, close)) = tokens.kind(range.start) {
            let inside = Range { start: range.start + 1, end: close };
            return match delimiter {
                Delimiter::None => self.written(inside, depth),
                Delimiter::Bracket => Shape::Sequence(Rc::new(self.written(inside, depth))),
                Delimiter::Parenthesis | Delimiter::Brace => {
                    Shape::Tuple(self.list(inside).into_iter().map(|part| self.written(part, depth)).collect())
                }
            };
        }
        let open = self.path_end(range);
        if tokens.spelling(open) != "<"
            || open == range.start
            || self.names.item(tokens, range.start, Namespace::Types).is_some_and(|it| self.is_declared(it))
        {
            return Shape::Unknown;
        }
        let arguments = self.list(Range { start: open + 1, ..range });
        let argument = |index| Rc::new(arguments.get(index).map_or(Shape::Unknown, |&it| self.written(it, depth)));
        match (tokens.spelling(open - 1), &arguments[..]) {
            ("Actor", &[actor]) if open - 1 == range.start || tokens.spelling(range.start) == "aie" => {
                self.handle(actor)
            }
            ("Vec" | "VecDeque" | "LinkedList", _) => Shape::Sequence(argument(0)),
            ("HashMap" | "BTreeMap", _) => Shape::Map(argument(1)),
            ("Option", _) => Shape::Optional(argument(0)),
            ("Box" | "Arc" | "Rc", _) => Shape::clone(&argument(0)),
            (_, _) => Shape::Unknown,
        }
    }

    /// Whether `item` is anything but a `use` from `std`.
    fn is_declared(&self, item: BindingId) -> bool {
        let name = self.names.bindings[item].name;
        ["struct", "enum", "type", "actor", "as"].contains(&self.tokens.spelling(name - 1))
            || self.tokens.spelling(name) == "Actor"
    }

    fn handle(&self, mut actor: Range) -> Shape {
        while let Some(TokenKind::Open(Delimiter::None, close)) = self.tokens.kind(actor.start) {
            actor = Range { start: actor.start + 1, end: close };
        }
        let path = Range { end: self.path_end(actor), ..actor };
        let arguments = (path.end < actor.end).then_some(Range { start: path.end, ..actor });
        if path.is_empty() { Shape::Unknown } else { Shape::Handle(ActorName { path, arguments }) }
    }

    fn path_end(&self, range: Range) -> TokenId {
        let is_part =
            |&token: &TokenId| self.tokens[token].kind == TokenKind::Word || self.tokens.spelling(token) == ":";
        range.tokens().find(|token| !is_part(token)).unwrap_or(range.end)
    }

    /// What stands between the commas of `range`, up to a `>` that closes nothing in it.
    fn list(&self, range: Range) -> Vec<Range> {
        let (mut parts, mut start, mut end, mut open) = (Vec::new(), range.start, range.start, 0);
        while end < range.end {
            match self.tokens.spelling(end) {
                ">" if self.tokens.spelling(end - 1) == "-" => {}
                ">" if open == 0 => break,
                ">" => open -= 1,
                "<" => open += 1,
                "," if open == 0 => parts.push(Range { start: std::mem::replace(&mut start, end + 1), end }),
                _ => {}
            }
            end = self.tokens.after(end);
        }
        parts.extend((start < end).then_some(Range { start, end }));
        parts
    }
}
