//! `try`, `within`, jobs and the background.

use super::Generator;
use super::scope::{Content, Power, Right, Scope};

impl Generator {
    /// `try { M }` or `within(d, M)`, which take and borrow rights as a branch of a `join` does.
    pub(super) fn scoped(&mut self, scope: &mut Scope) -> String {
        self.scoped_with(scope, None)
    }

    pub(super) fn scoped_with(&mut self, scope: &mut Scope, wanted: Option<usize>) -> String {
        let inner = self.borrower(scope, &mut Vec::new(), wanted);
        let term = match self.time_limit() {
            Some(limit) => {
                let delay = if self.choices.chance(40) { "pause(ms(1)); " } else { "" };
                format!("within({limit}, {{ {delay}{} }}).unwrap_or(6)", self.body(inner, true))
            }
            None => format!("settle(try {{ {} }})", self.failing(|generator| generator.body(inner, true))),
        };
        self.absorb(scope, &term)
    }

    /// What `make` generates when it is told to fail often.
    pub(super) fn failing<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.may_fail, true);
        let made = make(self);
        self.may_fail = outer;
        made
    }

    /// Starts a thread with this `body`: now and then in the background, or as a job that this thread can cancel.
    pub(super) fn start(&mut self, scope: &mut Scope, body: &str) -> String {
        let attribute = if self.stops(20) { "#[background] " } else { "" };
        if !self.stops(20) {
            return format!("{attribute}spawn {{ {body} }}; ");
        }
        let job = Right::new(self.fresh(), &self.name("job"), Power::Cancel, Content::Number, 0);
        let text = format!("let {} = {attribute}spawn {{ {body} }}; ", job.name);
        scope.rights.push(Right { is_end: true, ..job });
        text
    }

    /// A stream with more values than its reader is likely to want. Its writer marks how far it has come.
    pub(super) fn source(&mut self, scope: &mut Scope) -> String {
        let (name, turn, capacity) = (self.name("x"), self.name("i"), 1 + self.choices.below(2));
        let delay = if self.uses_time && self.choices.chance(40) { "pause(ms(1)); " } else { "" };
        let body = format!("for {turn} in 0..4u64 {{ {delay}set({name}, {turn}); mark({} + {turn}); }}", self.fresh());
        scope.rights.push(Right::new(self.fresh(), &name, Power::Receive, Content::Number, scope.ceiling - 1));
        format!("#[capacity({capacity})] new {name}: stream u64; #[background] spawn {{ {body} }}; ")
    }

    /// True `percent` times in a hundred, in a program that uses what this file makes.
    pub(super) fn stops(&mut self, percent: usize) -> bool {
        self.uses_scopes && self.choices.chance(percent)
    }

    /// Now and then, an attribute that bounds a mailbox.
    pub(super) fn bound(&mut self) -> String {
        if self.stops(35) { format!("#[capacity({})] ", 1 + self.choices.below(2)) } else { String::new() }
    }
}
