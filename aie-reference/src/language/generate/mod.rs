//! Generates programs of the whole language, as text.
//!
//! Each `new` puts rights in scope. Statements use them, or hand them to threads, closures,
//! functions and actors, by rules a little stricter than the checker's. Every thread folds what it
//! reads into a number and marks it, so that a change of order shows in the outcome.

mod accesses;
mod actors;
mod control;
mod items;
mod routes;
mod scope;
mod stopping;
mod threads;

use crate::Choices;
use scope::{Returns, Scope};

/// A rule that the generator may break, to make a near miss.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slip {
    /// What may be used once is used again.
    SecondUse,
    /// A thread, a closure or a function takes a right, and its maker goes on using it.
    SharedRight,
    /// A loop, a `join for` or a closure under `!` uses something up.
    RepeatedUse,
    /// A loop that drains a stream or a mailbox writes to one that is not below it.
    Feedback,
    /// A handler posts to itself, or to one that may post to it.
    HandlerCycle,
    /// A loop or a recursion has no measure.
    NoMeasure,
    /// A closure that is stored at an address reads that address.
    Knot,
    /// A function that an actor replied with is promoted.
    SharedReply,
    /// An address gets a second name, and is used by both.
    Alias,
    /// A right is used again after a jump that `#[cfg]` takes away.
    MissingJump,
}

impl Slip {
    /// Every kind.
    pub const ALL: [Self; 10] = [
        Self::SecondUse,
        Self::SharedRight,
        Self::RepeatedUse,
        Self::Feedback,
        Self::HandlerCycle,
        Self::NoMeasure,
        Self::Knot,
        Self::SharedReply,
        Self::Alias,
        Self::MissingJump,
    ];
}

/// A generated program.
#[derive(Clone, Debug)]
pub struct Generated {
    /// The text between the braces of `aie!`. Its type is `u64`.
    pub source: String,
    /// Whether the checker has to accept it: no rule was broken, and no end passed through Rust data,
    /// where the checker loses track of it.
    pub follows_the_rules: bool,
    /// Whether it opts out of determinism somewhere.
    pub allows_races: bool,
    /// Whether a macro reaches an address in a way that the checker leaves to rustc to refuse.
    pub hides_an_address: bool,
}

/// A mailbox that threads post to between their other steps, which shows in which instant each came.
const LOG: &str = "new log: mailbox u64; \
    spawn { let mut total: u64 = 0; for n in log { total = (total * 31 + n) % 1009; mark(total); } }; ";

/// A timer that makes this a program that may run for ever, and shows how long it does.
const HEARTBEAT: &str = "spawn { #[allow(divergence)] for beat in 0..2u64 { pause(ms(2)); mark(beat); } }; ";

/// A program for the default system, in which the rule `slip` is broken if there is occasion to.
pub fn generate(mut choices: Choices, slip: Option<Slip>) -> Generated {
    let (may_fail, uses_time) = (choices.chance(25), choices.chance(35));
    let uses_scopes = choices.chance(45);
    let has_heartbeat = slip.is_none() && uses_time && choices.chance(35);
    // A near miss is best seen alone.
    let fuel = 2 + choices.below(if slip.is_some() { 6 } else { 12 });
    let mut generator = Generator {
        choices,
        slip,
        may_fail,
        uses_time,
        uses_scopes,
        has_heartbeat,
        fuel,
        names: 0,
        regions: String::new(),
        items: String::new(),
        follows_the_rules: true,
        allows_races: false,
        hides_an_address: false,
    };
    let has_log = generator.choices.chance(40);
    let body = generator.body(Scope { has_log, ..Scope::first_thread() }, true);
    let body = if has_log { format!("{LOG}{body}") } else { body };
    let body = if has_heartbeat { format!("{HEARTBEAT}{body}") } else { body };
    let Generator { regions, items, follows_the_rules, allows_races, hides_an_address, .. } = generator;
    Generated {
        source: format!("#![allow(deadlock)] {regions}{items}{body}"),
        follows_the_rules,
        allows_races,
        hides_an_address,
    }
}

struct Generator {
    choices: Choices,
    slip: Option<Slip>,
    may_fail: bool,
    uses_time: bool,
    uses_scopes: bool,
    has_heartbeat: bool,
    /// How many more statements may be made, beyond those that use up what is in scope.
    fuel: usize,
    names: usize,
    regions: String,
    items: String,
    follows_the_rules: bool,
    allows_races: bool,
    hides_an_address: bool,
}

type Production = fn(&mut Generator, &mut Scope) -> String;

impl Generator {
    /// Whether to break the rule `slip` here.
    fn slips(&mut self, slip: Slip) -> bool {
        let slips = self.slip == Some(slip) && self.choices.chance(if self.follows_the_rules { 60 } else { 10 });
        self.follows_the_rules &= !slips;
        slips
    }

    fn fresh(&mut self) -> usize {
        self.names += 1;
        self.names
    }

    fn name(&mut self, stem: &str) -> String {
        format!("{stem}{}", self.fresh())
    }

    /// The inside of a thread, a closure or a function: it gives its number, or else marks it.
    fn body(&mut self, mut scope: Scope, gives_value: bool) -> String {
        let start = self.number(&scope);
        scope.total = self.name("total");
        scope.returns = if gives_value { Returns::Number } else { Returns::Nothing };
        let statements = self.statements(&mut scope, 0);
        let total = scope.total;
        format!(
            "let mut {total}: u64 = {start}; {statements}{}",
            if gives_value { total.clone() } else { format!("mark({total});") }
        )
    }

    /// The inside of a nested block.
    fn block(&mut self, scope: &mut Scope) -> String {
        let first = self.fresh();
        self.statements(scope, first)
    }

    /// Some statements, then a use of most rights from the `first` name on that have had none.
    fn statements(&mut self, scope: &mut Scope, first: usize) -> String {
        let (numbers, inner) = (scope.numbers.len(), self.fresh());
        scope.depth += 1;
        let mut text = String::new();
        for _ in 0..if scope.depth == 1 { self.fuel } else { self.choices.below(3) } {
            if self.fuel > 0 {
                self.fuel -= 1;
                text += &(self.statement(scope) + &self.log(scope));
            }
        }
        while let Some(index) = scope.next_unused(first) {
            scope.rights[index].is_used = true;
            if self.may_fail && self.choices.chance(20) {
                text += &self.failure(scope);
            }
            if self.uses_time && self.choices.chance(20) {
                text += &self.pause(scope);
            }
            if !self.choices.chance(4) {
                text += &(self.log(scope) + &self.access(scope, index) + &self.log(scope));
            }
        }
        scope.depth -= 1;
        scope.numbers.truncate(numbers);
        scope.rights.retain(|right| right.id < inner);
        text
    }

    fn statement(&mut self, scope: &mut Scope) -> String {
        let with_rights = |weight| if scope.rights.is_empty() { 1 } else { weight };
        let with_slip = |slip| if self.slip == Some(slip) { 24 } else { 0 };
        let productions: [(usize, Production); 22] = [
            (1, Self::mark),
            (with_rights(14), Self::any_access),
            (if scope.rights.len() < 4 { 22 } else { 6 }, Self::new_address),
            (
                6 + with_slip(Slip::HandlerCycle) + with_slip(Slip::SharedReply) + with_slip(Slip::NoMeasure) / 2,
                Self::new_actor,
            ),
            (if scope.repeats { 0 } else { 1 + with_slip(Slip::Feedback) / 4 }, Self::growing_pipeline),
            (2 * with_slip(Slip::Alias), Self::alias),
            (1 + with_slip(Slip::MissingJump), Self::configured),
            (if scope.repeats { 0 } else { 2 + with_slip(Slip::Feedback) }, Self::pipeline),
            (with_rights(6), Self::spawn),
            (with_rights(6), Self::join),
            (if self.uses_scopes { with_rights(16) } else { 0 }, Self::scoped),
            (if self.uses_scopes && !scope.repeats { 6 } else { 0 }, Self::source),
            (
                if self.has_heartbeat {
                    12
                } else if self.uses_time {
                    6
                } else {
                    2
                },
                Self::crossing,
            ),
            (with_rights(3) + with_slip(Slip::RepeatedUse), Self::join_for),
            (with_rights(5), Self::branches),
            (with_rights(5) + with_slip(Slip::NoMeasure) + with_slip(Slip::RepeatedUse), Self::repeat),
            (with_rights(4), Self::closure),
            (with_rights(5), Self::function),
            (with_rights(6), Self::take_end),
            (if scope.may_break { 12 } else { 2 }, Self::jump),
            (if self.may_fail { 14 } else { 0 }, Self::failure),
            (if self.uses_time { 12 } else { 0 }, Self::pause),
        ];
        self.choices.weighted(&productions)(self, scope)
    }

    /// A Rust expression for a small number.
    fn number(&mut self, scope: &Scope) -> String {
        let constant = self.fresh();
        match (self.choices.below(4), self.choices.pick(&scope.numbers)) {
            (1, Some(number)) => format!("{number} + {constant}"),
            (1.., _) if !scope.total.is_empty() => format!("{} + {constant}", scope.total),
            _ => format!("{constant}u64"),
        }
    }

    fn condition(&mut self, scope: &Scope) -> String {
        format!("{} % {} == 0", scope.total, 2 + self.choices.below(2))
    }

    /// Binds the value of `term`, and folds it into the thread's number.
    fn absorb(&mut self, scope: &mut Scope, term: &str) -> String {
        let (name, term) = (self.name("n"), self.through_macro(term));
        scope.numbers.push(name.clone());
        format!("let {name}: u64 = {term}; {}", scope.fold(&name))
    }

    fn log(&mut self, scope: &Scope) -> String {
        if scope.has_log && self.choices.chance(40) { format!("set(log, {}); ", self.fresh()) } else { String::new() }
    }

    fn mark(&mut self, scope: &mut Scope) -> String {
        format!("mark({}); ", self.number(scope))
    }
}
