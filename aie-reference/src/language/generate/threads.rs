//! Threads and closures, which take rights with them.

use super::scope::{Content, Power, Returns, Right, Scope};
use super::{Generator, Slip};

impl Generator {
    /// Takes out of `scope` the right `wanted` and some others that `suit`. Shared ones also stay.
    pub(super) fn hand_over(
        &mut self,
        scope: &mut Scope,
        suits: impl Fn(&Right) -> bool,
        wanted: Option<usize>,
    ) -> Vec<Right> {
        let wanted_name = scope.rights.iter().find(|right| Some(right.id) == wanted).map(|right| right.name.clone());
        let mut given: Vec<Right> = Vec::new();
        for right in scope.rights.clone() {
            // The two sides of an address are best held apart.
            let is_other_side =
                Some(&right.name) == wanted_name.as_ref() || given.iter().any(|other| other.name == right.name);
            let is_chosen = Some(right.id) == wanted || self.choices.chance(if is_other_side { 5 } else { 45 });
            if !is_chosen || !suits(&right) || !(right.is_shared() || self.may_use_up(&right)) {
                continue;
            }
            if !right.is_shared() {
                self.use_up(scope, right.id, Slip::SharedRight);
            }
            given.push(Right { is_pinned: false, is_used: false, ..right });
        }
        given
    }

    pub(super) fn spawn(&mut self, scope: &mut Scope) -> String {
        self.spawn_with(scope, None)
    }

    pub(super) fn spawn_with(&mut self, scope: &mut Scope, wanted: Option<usize>) -> String {
        let rights = self.hand_over(scope, |_| true, wanted);
        let body = self.body(scope.child(rights), false);
        self.start(scope, &body)
    }

    /// Two addresses, and a thread that writes one and reads the other. This thread is left with the opposite rights,
    /// so the two may well wait for each other.
    pub(super) fn crossing(&mut self, scope: &mut Scope) -> String {
        let ((first, [writes, read]), (second, [written, reads])) = (self.declare(scope), self.declare(scope));
        let reads_first = self.has_heartbeat && self.choices.chance(70);
        let body = self.body(Scope { reads_first, ..scope.child(vec![writes, reads]) }, false);
        scope.rights.extend([written, read]);
        scope.reads_first |= reads_first;
        first + &second + &self.start(scope, &body)
    }

    /// A chain of streams and mailboxes, with a thread for each link that drains one into the next.
    pub(super) fn pipeline(&mut self, scope: &mut Scope) -> String {
        let (mut text, mut writers, mut readers) = (String::new(), Vec::new(), Vec::new());
        let is_ring = self.slips(Slip::Feedback);
        for index in 0..usize::from(!is_ring) + 1 + self.choices.below(2) {
            let (name, level) = (self.name("x"), scope.ceiling - 1 - index);
            let (capacity, kind, power) = self.choices.weighted(&[
                (2, ("#[capacity(1)] ", "stream", &Power::Append)),
                (if is_ring { 3 } else { 1 }, ("", "mailbox", &Power::Post)),
            ]);
            text += &format!("{capacity}new {name}: {kind} u64; ");
            writers.push(Right::new(self.fresh(), &name, power.clone(), Content::Number, level));
            readers.push(Right::new(self.fresh(), &name, Power::Receive, Content::Number, level));
        }
        if is_ring {
            text += &format!("set({}, 1); ", writers[0].name);
            writers.rotate_left(1);
        } else {
            scope.rights.extend([writers.remove(0), readers.remove(readers.len() - 1)]);
        }
        for (mut reader, mut writer) in readers.into_iter().zip(writers) {
            text += &(self.reroute(&mut writer, if is_ring { 80 } else { 10 }) + &self.reroute(&mut reader, 10));
            let (total, output) = (self.name("total"), Some(writer.id));
            // The ring is closed by pretending that each link leads down.
            let mut stage = Scope {
                total: total.clone(),
                returns: Returns::Nothing,
                ..scope.child(vec![Right { level: reader.level - 1, ..writer }])
            };
            let drain = self.drain(&mut stage, &reader, output);
            text += &self.start(scope, &format!("let mut {total}: u64 = 0; {drain}mark({total});"));
        }
        text
    }

    /// Two loops, one in the other, that add links to a chain. Each turn drains the last mailbox into a new one.
    pub(super) fn growing_pipeline(&mut self, scope: &mut Scope) -> String {
        let [first, link, last, spare, empty, value] = ["x", "x", "e", "o", "x", "v"].map(|stem| self.name(stem));
        let declare = format!("new {link}: mailbox u64; set({link}, {}); ", self.number(scope));
        let drain = format!("for {value} in {last} {{ set({link}, {value} + 1); }} ");
        let turns = if self.slips(Slip::Feedback) {
            // With one mailbox for all the inner turns, the second drains what it writes.
            let refill = format!("new {empty}: stream u64; {last} = {spare}.take().unwrap_or(reader({empty})); ");
            format!("{declare}let mut {spare} = Some(reader({link})); {}", self.twice(&(drain + &refill)))
        } else {
            self.twice(&format!("{declare}{drain}{last} = reader({link}); "))
        };
        let reader = Right::new(self.fresh(), &last, Power::Receive, Content::Number, scope.ceiling - 1);
        scope.rights.push(Right { is_end: true, ..reader });
        format!("new {first}: stream u64; let mut {last} = reader({first}); for _ in 0..1u64 {{ {turns}}} ")
    }

    /// The scope of a thread that takes some rights, and borrows others that this one goes on to use, unless they
    /// are `lent` already.
    pub(super) fn borrower(&mut self, scope: &mut Scope, lent: &mut Vec<usize>, wanted: Option<usize>) -> Scope {
        let mut rights = self.hand_over(scope, |right| !lent.contains(&right.id), wanted);
        for right in scope.rights.iter().filter(|it| matches!(it.power, Power::Append | Power::Receive) && !it.is_end) {
            let is_free = !lent.contains(&right.id) || self.slips(Slip::SharedRight);
            if is_free && rights.iter().all(|given| given.id != right.id) && self.choices.chance(50) {
                lent.push(right.id);
                rights.push(Right { is_pinned: true, is_used: false, ..right.clone() });
            }
        }
        Scope { may_borrow: true, ..scope.child(rights) }
    }

    pub(super) fn join(&mut self, scope: &mut Scope) -> String {
        let mut lent = Vec::new();
        let [first, second] = [(); 2].map(|()| {
            let branch = self.borrower(scope, &mut lent, None);
            self.body(branch, true)
        });
        let (left, right) = (self.name("n"), self.name("n"));
        format!(
            "let ({left}, {right}) = join({{ {first} }}, {{ {second} }}); {}{}",
            scope.fold(&left),
            scope.fold(&right)
        )
    }

    pub(super) fn join_for(&mut self, scope: &mut Scope) -> String {
        let (item, values, value) = (self.name("i"), self.name("list"), self.name("n"));
        let mut inner = self.repeated_child(scope);
        inner.numbers = vec![item.clone()];
        let body = self.body(inner, true);
        let limit = if self.stops(70) { 1 + self.choices.below(2) } else { 0 };
        let (attribute, items) =
            if limit > 0 { (format!("#[limit({limit})] "), limit + 1) } else { (String::new(), 2) };
        format!(
            "let {values} = {attribute}join for {item} in 0..{items}u64 {{ {body} }}; for {value} in {values} {{ {}}} ",
            scope.fold(&value)
        )
    }

    /// The scope of code that runs many times at once, and so may use only what is shared.
    fn repeated_child(&mut self, scope: &mut Scope) -> Scope {
        let takes_any = self.slips(Slip::RepeatedUse);
        let rights = self.hand_over(scope, |right| right.is_shared() || (takes_any && !right.is_end), None);
        Scope { repeats: true, ..scope.child(rights) }
    }

    pub(super) fn closure(&mut self, scope: &mut Scope) -> String {
        let is_shared = self.choices.chance(35);
        let inner = if is_shared {
            Scope { is_promoted: true, ..self.repeated_child(scope) }
        } else {
            let rights = self.hand_over(scope, |_| true, None);
            scope.child(rights)
        };
        let (name, body) = (self.name("f"), self.body(inner, true));
        let power = if is_shared { Power::CallShared } else { Power::Call };
        scope.rights.push(Right::new(self.fresh(), &name, power, Content::Number, scope.ceiling - 1));
        if is_shared {
            format!("let !{name} = !(|| {{ {body} }}); ")
        } else {
            format!("let {name} = || {{ {body} }}; ")
        }
    }
}
