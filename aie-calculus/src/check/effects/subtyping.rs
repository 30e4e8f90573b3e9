//! Table 8.

use super::Inference;
use super::typed::Typed;
use aie_syntax::tokens::Range;

impl Inference<'_> {
    /// `found ≤ expected`, for the term at `range`. If their shapes differ, that has been reported.
    ///
    /// ```text
    ///  A ≤ A'        e ⊆ e'    A' ≤ A    α ≤ α'
    /// ────────       ──────────────────────────
    /// !A ≤ !A'        A -o{e} α ≤ A' -o{e'} α'
    /// ```
    pub fn subtype(&mut self, found: &Typed, expected: &Typed, range: Range) {
        match (found, expected) {
            (Typed::Bang(found), Typed::Bang(expected)) => self.subtype(found, expected, range),
            (Typed::Function(found), Typed::Function(expected)) => {
                self.at_most(found.effect, expected.effect, range);
                self.subtype(&expected.parameter, &found.parameter, range);
                self.subtype(&found.result, &expected.result, range);
                self.clones.flows(found.source, expected.source);
            }
            (Typed::Tuple(found), Typed::Tuple(expected)) => {
                found.iter().zip(expected.iter()).for_each(|(found, expected)| self.subtype(found, expected, range));
            }
            (Typed::End(kind, found), Typed::End(_, expected)) if kind.writes() => {
                self.at_most(*found, *expected, range)
            }
            (Typed::End(_, found), Typed::End(_, expected)) => self.at_most(*expected, *found, range),
            (Typed::Instance(_, found), Typed::Instance(_, expected)) => {
                found.iter().zip(expected.iter()).for_each(|(found, expected)| self.subtype(found, expected, range));
            }
            (_, Typed::Data) => self.put_into_data(found, range),
            (Typed::Data, _) => self.take_from_data(expected, range),
            (_, _) => {}
        }
    }
}
