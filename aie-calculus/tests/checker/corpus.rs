//! Real Rust: every function body in the sources of this project's dependencies, as a program.
//!
//! By default this takes every fourth file. With `AIE_TEST_SCALE` set it takes them all.

use aie_calculus::Class;
use aie_syntax::tokens::{Range, Tokens};
use aie_syntax::tree::{self, ExprKind, PatternKind, Source, StatementKind};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use syn::visit::{self, Visit};

/// Each expression and binder, by its first byte, its last, and its kind. Blocks are implied by the rest.
type Parts = Vec<(usize, usize, &'static str)>;

#[test]
fn real_rust_is_parsed_as_syn_parses_it_and_refused_only_for_what_the_calculus_means() {
    let stride = if std::env::var_os("AIE_TEST_SCALE").is_some() { 1 } else { 4 };
    let (mut bodies, mut parts, mut refused, mut faults) = (0, 0, BTreeMap::new(), Vec::new());
    for path in sources().into_iter().step_by(stride) {
        let text = std::fs::read_to_string(&path).unwrap_or_default();
        let mut functions = Functions::default();
        syn::parse_file(&text).iter().for_each(|file| functions.visit_file(file));
        for (parameters, body) in functions.0 {
            let place = format!("{}:{}", path.display(), body.brace_token.span.open().start().line);
            let (expected, source) = (SynParts::of(&body, &text), aie_syntax::parse(body.to_token_stream()));
            (bodies, parts) = (bodies + 1, parts + expected.len());
            match own_parts(&source) {
                Err(range) => faults.push(format!("{place}: `{}` does not parse", source.tokens.excerpt(range))),
                Ok(found) if found.iter().any(|&(.., kind)| kind == "spawn") => {
                    *refused.entry("a bare `spawn` is special").or_insert(0) += 1;
                    continue;
                }
                Ok(found) if found != expected => {
                    let odd =
                        found.iter().chain(&expected).find(|part| !found.contains(part) || !expected.contains(part));
                    faults.push(format!("{place}: {:?}", odd.map(|&(start, end, kind)| (kind, &text[start..end]))));
                }
                Ok(_) => {}
            }
            let program = quote!(#![allow(divergence)] #(let #parameters = argument();)* #body);
            if let Err(rejection) = aie_calculus::check(program) {
                let error = &rejection.errors[0];
                match excuse(error) {
                    Some(excuse) => *refused.entry(excuse).or_insert(0) += 1,
                    None => faults.push(format!(
                        "{}:{}: {}",
                        path.display(),
                        error.spans.0.start().line,
                        error.message.lines().next().unwrap()
                    )),
                }
            }
        }
        proc_macro2::extra::invalidate_current_thread_spans();
    }
    println!("{bodies} bodies, with {parts} expressions and binders; refused: {refused:#?}");
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    assert!(bodies > 3000 && refused.values().sum::<usize>() < bodies / 100);
}

/// What the calculus makes of the Rust that `error` is about, if it has a meaning of its own for it.
fn excuse(error: &aie_calculus::Error) -> Option<&'static str> {
    let has = |text| error.message.contains(text);
    Some(match error.class {
        Class::Affine if has("is mutable, and is used after it moved") => "a closure takes a mutable variable with it",
        Class::Affine if has("make it duplicable") => "a closure is for one call",
        Class::Scope if has("only the program's copy") => "the program has its own copy of `self`",
        Class::Syntax | Class::Type if error.message.split('`').nth(1) == Some("get") => "a bare `get` is special",
        _ => return None,
    })
}

fn sources() -> Vec<PathBuf> {
    let mut cargo = std::process::Command::new(env!("CARGO"));
    let version =
        String::from_utf8(std::process::Command::new(env!("CARGO")).arg("-vV").output().unwrap().stdout).unwrap();
    let host = version.lines().find_map(|line| line.strip_prefix("host: ")).unwrap();
    let output =
        cargo.args(["metadata", "--offline", "--format-version=1", "--filter-platform", host]).output().unwrap();
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let fetched = metadata["packages"].as_array().unwrap().iter().filter(|package| !package["source"].is_null());
    let mut rest: Vec<PathBuf> =
        fetched.map(|package| Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("src")).collect();
    let mut files = Vec::new();
    while let Some(path) = rest.pop() {
        rest.extend(std::fs::read_dir(&path).into_iter().flatten().map(|entry| entry.unwrap().path()));
        files.extend(path.extension().is_some_and(|extension| extension == "rs").then_some(path));
    }
    files.sort();
    files
}

/// The patterns of each function's parameters, and its body.
#[derive(Default)]
struct Functions(Vec<(Vec<TokenStream>, syn::Block)>);

impl Functions {
    fn add(&mut self, signature: &syn::Signature, body: &syn::Block) {
        let pattern = |input: &syn::FnArg| {
            if let syn::FnArg::Typed(typed) = input { Some(typed.pat.to_token_stream()) } else { None }
        };
        self.0.push((
            signature.inputs.iter().filter_map(pattern).collect(),
            syn::parse2(body.to_token_stream()).unwrap(),
        ));
        self.visit_block(body);
    }
}

impl Visit<'_> for Functions {
    fn visit_item_fn(&mut self, function: &syn::ItemFn) {
        self.add(&function.sig, &function.block);
    }

    fn visit_impl_item_fn(&mut self, function: &syn::ImplItemFn) {
        self.add(&function.sig, &function.block);
    }

    fn visit_trait_item_fn(&mut self, function: &syn::TraitItemFn) {
        function.default.iter().for_each(|body| self.add(&function.sig, body));
    }
}

/// What syn finds outside items, types, attributes and the input of macros.
struct SynParts<'a>(Parts, &'a str);

impl SynParts<'_> {
    fn of(body: &syn::Block, text: &str) -> Parts {
        let mut parts = SynParts(Vec::new(), text);
        parts.visit_block(body);
        parts.0.sort_unstable();
        parts.0
    }

    fn add(&mut self, tokens: TokenStream, kind: &'static str) {
        let all: Vec<TokenTree> = tokens.into_iter().collect();
        let first =
            all.iter().step_by(2).find(|tree| !matches!(tree, TokenTree::Punct(punct) if punct.as_char() == '#'));
        let (start, end) = (first.unwrap().span().byte_range().start, all.last().unwrap().span().byte_range().end);
        // The `0.1` of `pair.0.1` is one token.
        if !(kind == "field"
            && self.1[..end].ends_with(char::is_numeric)
            && self.1[end..].strip_prefix('.').is_some_and(|rest| rest.starts_with(char::is_numeric)))
        {
            self.0.push((start, end, kind));
        }
    }
}

impl Visit<'_> for SynParts<'_> {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        use syn::Expr as E;
        let kind = match expr {
            E::Async(_) | E::Block(_) | E::Const(_) | E::Unsafe(_) => return visit::visit_expr(self, expr),
            E::Array(_) | E::Repeat(_) => "array",
            E::Assign(_) | E::Binary(_) => "binary",
            E::Await(_) => "await",
            E::Break(_) | E::Continue(_) | E::Return(_) => "jump",
            E::Call(_) => "call",
            E::Cast(_) => "cast",
            E::Closure(_) => "closure",
            E::Field(_) => "field",
            E::ForLoop(_) | E::Loop(_) | E::While(_) => "loop",
            E::If(_) | E::Match(_) => "branch",
            E::Index(_) => "index",
            E::Infer(_) | E::Path(_) => "path",
            E::Let(_) => "let",
            E::Lit(_) => "literal",
            E::Macro(_) => "macro",
            E::MethodCall(_) => "method",
            E::Paren(_) | E::Tuple(_) => "parentheses",
            E::Range(_) => "range",
            E::RawAddr(_) | E::Reference(_) | E::Unary(_) => "prefix",
            E::Struct(_) => "struct",
            E::Try(_) => "try",
            _ => "unstable",
        };
        self.add(expr.to_token_stream(), kind);
        visit::visit_expr(self, expr);
    }

    fn visit_stmt_macro(&mut self, statement: &syn::StmtMacro) {
        self.add(statement.mac.to_token_stream(), "macro");
    }

    fn visit_pat(&mut self, pattern: &syn::Pat) {
        if let syn::Pat::Ident(binder) = pattern {
            self.add(binder.ident.to_token_stream(), "binder");
        }
        if !matches!(pattern, syn::Pat::Range(_) | syn::Pat::Const(_)) {
            visit::visit_pat(self, pattern);
        }
    }

    fn visit_attribute(&mut self, _: &syn::Attribute) {}
    fn visit_generic_argument(&mut self, _: &syn::GenericArgument) {}
    fn visit_item(&mut self, _: &syn::Item) {}
    fn visit_type(&mut self, _: &syn::Type) {}
}

/// The same for our parser, or a statement that it does not parse.
fn own_parts(source: &Source) -> Result<Parts, Range> {
    let (mut parts, mut rest) = (Vec::new(), Vec::new());
    source.excess.map_or(Ok(()), |excess| Err(excess.range))?;
    rest.extend(source.body.statements.iter().flat_map(tree::Statement::children));
    while let Some(expr) = rest.pop() {
        parts.extend(kind(expr).map(|kind| part(&source.tokens, expr.range, kind)));
        for pattern in patterns(expr)?.into_iter().flat_map(tree::Pattern::all) {
            if let PatternKind::Name(binder, _) = pattern.kind {
                parts.push(part(&source.tokens, Range::at(binder.name), "binder"));
            }
        }
        rest.extend(expr.children().into_iter().filter(|_| !matches!(expr.kind, ExprKind::Macro(_))));
    }
    parts.sort_unstable();
    Ok(parts)
}

fn part(tokens: &Tokens, mut range: Range, kind: &'static str) -> (usize, usize, &'static str) {
    while tokens.spelling(range.start) == "#" {
        range.start = tokens.after(range.start + 1);
    }
    (tokens.span(range.start).byte_range().start, tokens.span(range.end - 1).byte_range().end, kind)
}

fn kind(expr: &tree::Expr) -> Option<&'static str> {
    use ExprKind as K;
    Some(match expr.kind {
        K::Block(..) | K::Attributed(..) => return None,
        K::Array(_) | K::Repeat(..) => "array",
        K::Assign(..) | K::Binary(..) => "binary",
        K::Await(_) => "await",
        K::Break { .. } | K::Continue { .. } | K::Return(_) => "jump",
        K::Call { .. } => "call",
        K::Cast(_) => "cast",
        K::Closure(_) => "closure",
        K::Field(_) => "field",
        K::For { .. } | K::While { .. } => "loop",
        K::If { .. } | K::Match { .. } => "branch",
        K::Index(..) => "index",
        K::Name { .. } | K::Path => "path",
        K::Let(..) => "let",
        K::Literal => "literal",
        K::Macro(_) => "macro",
        K::Method { .. } => "method",
        K::Group(_) | K::Tuple(_) => "parentheses",
        K::Range { .. } => "range",
        K::Prefix(..) => "prefix",
        K::Struct(_) => "struct",
        K::Try(_) => "try",
        K::Spawn(_) => "spawn",
        K::Catch(_) => "try block",
        K::Unparsed => "unparsed",
    })
}

/// The patterns directly in `expr`.
fn patterns(expr: &tree::Expr) -> Result<Vec<&tree::Pattern>, Range> {
    Ok(match &expr.kind {
        ExprKind::Let(pattern, _) | ExprKind::For { pattern, .. } => vec![pattern],
        ExprKind::Match { arms, .. } => arms.iter().map(|arm| &arm.pattern).collect(),
        ExprKind::Closure(closure) => closure.parameters.iter().map(|parameter| &parameter.pattern).collect(),
        ExprKind::Block(_, block) => {
            let mut patterns = Vec::new();
            for statement in &block.statements {
                match &statement.kind {
                    StatementKind::Let(binding) => patterns.push(&binding.binding.pattern),
                    StatementKind::Expr { .. } | StatementKind::Function(_) | StatementKind::Item(_) => {}
                    _ => return Err(statement.range),
                }
            }
            patterns
        }
        _ => Vec::new(),
    })
}
