//! The ways by which an end or a handle gets from one variable to another: through tuples, arrays, patterns and macros.

use super::scope::{Power, Right, Scope};
use super::{Generator, Slip};

impl Generator {
    /// A term with the value of `term`, which is `right` as an end or a handle of type `ty`.
    pub(super) fn route(&mut self, right: &Right, ty: &str, term: &str) -> String {
        let (end, whole) = (self.name("e"), self.name("t"));
        let way = self.choices.below(13);
        // The checker follows an end through a tuple, and loses track of it in anything else.
        self.follows_the_rules &= way < 2;
        let rest = match way {
            0 => format!("let {whole} = ({end}, 1u64); let ({end}, _) = {whole};"),
            1 => format!("let {end} = match (1u64, ({end}, 2u64)) {{ (_, ({end}, _)) => {end} }};"),
            2 => format!("let {whole} = [{end}]; let [{end}] = {whole};"),
            3 => format!("let mut {whole} = Some({end}); let {end} = {whole}.take().unwrap();"),
            4 => format!("let {end} = same!({end});"),
            5 | 6 => format!("let {end} = {};", nested_program(&end)),
            _ => self.displace(right, ty, &end),
        };
        let routed = format!("{{ let {end}: {ty} = {term}; {rest} let {end}: {ty} = {end}; {end} }}");
        if self.choices.chance(15) { self.route(right, ty, &routed) } else { routed }
    }

    /// Statements that put `end` in the place of a harmless decoy, and bind `end` again to what is there.
    fn displace(&mut self, right: &Right, ty: &str, end: &str) -> String {
        let (spare, whole, part) = (self.name("x"), self.name("t"), self.name("q"));
        let (kind, side) = match right.power {
            Power::Put => ("", "writer"),
            Power::Take => ("", "reader"),
            Power::Append => ("stream ", "writer"),
            Power::Post => ("mailbox ", "writer"),
            _ => ("stream ", "reader"),
        };
        let decoy = match right.power {
            Power::Ask(..) => format!("let {spare}: {ty} = {end}.clone();"),
            _ => format!("new {spare}: {kind}{}; let {spare}: {ty} = {side}({spare});", right.content.ty()),
        };
        let (before, after, field) =
            self.choices.weighted(&[(2, ("", "", "")), (2, ("(", ", 1u64)", ".0")), (1, ("[", "]", "[0]"))]);
        let pattern = |inside: &str| format!("{before}{inside}{}", after.replace("1u64", "_"));
        let reference = pattern(&format!("ref mut {part}"));
        let change = match self.choices.below(if field.is_empty() { 9 } else { 5 }) {
            0 => format!("{whole}{field} = {end};"),
            1 => format!("let mut {end} = {end}; std::mem::swap(&mut {whole}{field}, &mut {end});"),
            2 => format!("let {reference} = {whole}; *{part} = {end};"),
            3 => format!("match {whole} {{ {reference} => {{ *{part} = {end}; }} }}"),
            4 => format!("if let {reference} = {whole} {{ *{part} = {end}; }}"),
            5 | 6 => format!("put!({whole} = {end});"),
            _ => format!("dbg!({whole} = {end});"),
        };
        format!("{decoy} let mut {whole} = {before}{spare}{after}; {change} let {} = {whole};", pattern(end))
    }

    /// Now and then, a statement that turns `right` into an end that has come some way.
    pub(super) fn reroute(&mut self, right: &mut Right, percent: usize) -> String {
        let Some((ty, term)) = right.as_end().filter(|_| self.choices.chance(percent)) else { return String::new() };
        let routed = self.route(right, &ty, &term);
        (right.name, right.is_end) = (self.name("e"), true);
        format!("let {}: {ty} = {routed}; ", right.name)
    }

    /// A second name for an address, by way of Rust. Both names are then used.
    pub(super) fn alias(&mut self, scope: &mut Scope) -> String {
        let named: Vec<Right> = scope.rights.iter().filter(|it| it.is_of_region() && !it.is_end).cloned().collect();
        let Some(right) = self.choices.pick(&named).filter(|_| self.slips(Slip::Alias)) else {
            return self.new_address(scope);
        };
        let (address, name) = (&right.name, self.name("x"));
        let term = match self.choices.below(5) {
            0 => address.clone(),
            1 => format!("same!({address})"),
            2 => format!("Some({address}).unwrap()"),
            3 => {
                self.hides_an_address = true;
                format!("key!({address} = 0)")
            }
            _ => nested_program(address),
        };
        let text = format!("let {name} = {term}; ");
        scope.rights.push(Right { id: self.fresh(), name, is_used: false, ..right });
        text
    }

    /// Now and then, the number `term` as an argument of a macro, which must run its operations once.
    pub(super) fn through_macro(&mut self, term: &str) -> String {
        match self.choices.below(24) {
            20 => format!("same!({term})"),
            // What a `try` gives cannot be copied.
            21 if !term.contains("try") => format!("twice!({term})"),
            22 => format!("dbg!({term})"),
            23 => format!("vec![{term}, 1][0]"),
            _ => term.to_owned(),
        }
    }
}

/// A program that gives the value of `variable`, and declares one of its own by that name.
fn nested_program(variable: &str) -> String {
    format!("aie::aie! {{ let inner = {variable}; new {variable}: u64; inner }}.await.unwrap()")
}
