//! Making addresses, and using rights.

use super::scope::{Content, Power, Right, Scope};
use super::{Generator, Slip};

impl Generator {
    /// A `new`, and the rights to write and to read that it gives.
    pub(super) fn declare(&mut self, scope: &Scope) -> (String, [Right; 2]) {
        let closures = if self.slip == Some(Slip::Knot) { 20 } else { 2 };
        let content = self.choices.weighted(&[
            (14, Content::Number),
            (2, Content::Promise),
            (1, Content::Writer),
            (closures, Content::Closure),
        ]);
        let (name, ty, level) = (self.name("x"), content.ty(), scope.ceiling - 1 - self.choices.below(6));
        let kinds = if matches!(
            self.slip,
            Some(
                Slip::Knot | Slip::SecondUse | Slip::RepeatedUse | Slip::Alias | Slip::MissingJump | Slip::SharedReply
            )
        ) {
            4
        } else {
            12
        };
        let mut region = None;
        let (text, powers) = match self.choices.below(kinds) {
            0 | 1 if content == Content::Number && !scope.repeats && self.choices.chance(60) => {
                self.regions += &format!("region r{name}: u64; ");
                region = Some(format!("r{name}"));
                (format!("new {name} in r{name}; "), [Power::Put, Power::Take])
            }
            0 | 1 if content != Content::Writer && self.slip != Some(Slip::Knot) => {
                (format!("new {name}: {ty}; "), [Power::Put, Power::Take])
            }
            0..=2 if matches!(content, Content::Number | Content::Closure) => {
                (format!("new {name}: persistent !{ty}; "), [Power::Publish, Power::Copy])
            }
            8.. => {
                (format!("{}{}new {name}: mailbox {ty}; ", self.opt_out(), self.bound()), [Power::Post, Power::Receive])
            }
            _ => {
                let capacity = self.choices.weighted(&[(1, ""), (3, "#[capacity(1)] "), (1, "#[capacity(2)] ")]);
                (format!("{capacity}new {name}: stream {ty}; "), [Power::Append, Power::Receive])
            }
        };
        let sides = powers.map(|power| Right {
            region: region.clone(),
            is_global: scope.depth == 1,
            ..Right::new(self.fresh(), &name, power, content, level)
        });
        (text, sides)
    }

    /// A `new`. Most often a thread then takes one side of the address.
    pub(super) fn new_address(&mut self, scope: &mut Scope) -> String {
        let (mut text, sides) = self.declare(scope);
        let (ids, has_region) = ([sides[0].id, sides[1].id], sides[0].region.is_some());
        let posters = usize::from(sides[0].power == Power::Post && self.choices.chance(70));
        scope.rights.extend(sides);
        for _ in 0..posters {
            text += &self.spawn_with(scope, Some(ids[0]));
        }
        if has_region && self.choices.chance(60) {
            text += &self.function(scope);
        } else if self.choices.chance(65) {
            let side = ids[self.choices.below(2)];
            text += &self.spawn_with(scope, Some(side));
        }
        text
    }

    /// Now and then, the attribute that lets posts race.
    pub(super) fn opt_out(&mut self) -> &'static str {
        let races = self.slip.is_none() && self.choices.chance(6);
        self.allows_races |= races;
        if races { "#[allow(nondeterminism)] " } else { "" }
    }

    pub(super) fn any_access(&mut self, scope: &mut Scope) -> String {
        let index = self.choices.below(scope.rights.len());
        let Some(right) = scope.rights.get(index) else { return self.mark(scope) };
        // A read would wait for good for a write that this thread has yet to make.
        let write = scope.rights.iter().position(|other| other.name == right.name && !other.reads() && !other.is_used);
        self.access(scope, write.unwrap_or(index))
    }

    /// Statements that use the right at `index`, or none if the rules forbid it here.
    pub(super) fn access(&mut self, scope: &mut Scope, index: usize) -> String {
        let right = scope.rights[index].clone();
        if right.has_stratum() && right.level >= scope.ceiling && !self.slips(Slip::Feedback) {
            return String::new();
        }
        if right.is_single_use() && !self.may_use_up(&right) {
            return String::new();
        }
        scope.rights[index].is_used = true;
        if right.is_single_use() {
            self.use_up(scope, right.id, Slip::SecondUse);
        }
        let name = &right.name;
        match &right.power {
            Power::Append | Power::Post
                if right.content == Content::Number && self.choices.chance(if scope.repeats { 10 } else { 65 }) =>
            {
                let (turn, turns) = (self.name("i"), 2 + self.choices.below(2));
                format!("for {turn} in 0..{turns}u64 {{ set({name}, {} + {turn}); }} ", self.number(scope))
            }
            Power::Put | Power::Publish | Power::Append | Power::Post => self.write(scope, &right),
            Power::Copy => {
                let value = self.name("v");
                format!("let !{value} = get({name}); {}", self.received(scope, &right, &value))
            }
            Power::Receive if self.choices.chance(60) && self.lets_close(scope, &right) => {
                self.drain(scope, &right, None)
            }
            Power::Take | Power::Receive => self.read(scope, &right),
            Power::Cancel => format!("{name}.cancel(); "),
            Power::Call | Power::CallShared => self.absorb(scope, &format!("{name}()")),
            Power::Ask(_, handlers) => match self.choices.pick(handlers) {
                Some(handler) => self.send(scope, &right, &handler),
                None => String::new(),
            },
        }
    }

    pub(super) fn may_use_up(&mut self, right: &Right) -> bool {
        !right.is_pinned || (!right.is_end && self.slips(Slip::RepeatedUse))
    }

    /// Takes the right `id` out of scope, unless `slip` leaves it there to be used again.
    pub(super) fn use_up(&mut self, scope: &mut Scope, id: usize, slip: Slip) {
        let Some(index) = scope.position(id) else { return };
        if !scope.rights[index].is_end && self.slips(slip) {
            scope.rights[index].is_used = false;
        } else {
            scope.rights.remove(index);
        }
    }

    pub(super) fn time_limit(&mut self) -> Option<String> {
        (self.uses_time && self.choices.chance(50)).then(|| format!("ms({})", self.choices.below(4)))
    }

    fn write(&mut self, scope: &mut Scope, right: &Right) -> String {
        let (before, value) = match right.content {
            Content::Number => (String::new(), self.number(scope)),
            Content::Promise | Content::Writer => {
                let (name, is_stream) = (self.name("x"), right.content == Content::Writer);
                let power = if is_stream { Power::Receive } else { Power::Take };
                scope.rights.push(Right::new(self.fresh(), &name, power, Content::Number, right.level - 1));
                (format!("new {name}: {}u64; ", if is_stream { "stream " } else { "" }), format!("writer({name})"))
            }
            Content::Closure => (String::new(), self.stored_closure(scope, right)),
        };
        match right.power {
            Power::Publish => format!("{before}pset({}, !({value})); ", right.name),
            _ => format!("{before}set({}, {value}); ", right.name),
        }
    }

    /// A closure to write to `address`. It uses only what is older and lower than that.
    fn stored_closure(&mut self, scope: &mut Scope, address: &Right) -> String {
        let is_promoted = address.power == Power::Publish;
        let ties_knot = is_promoted && self.slips(Slip::Knot);
        let suits = |right: &Right| {
            let is_below = right.id + 1 < address.id && right.level < address.level;
            // When a closure at an address of a region is dropped is left open, so it holds no stream.
            let may_wait = !address.is_of_region() || (right.is_of_region() && right.content == Content::Number);
            is_below && may_wait && (!is_promoted || right.is_shared())
        };
        let mut rights = self.hand_over(scope, suits, None);
        if ties_knot {
            rights.push(Right { power: Power::Copy, level: address.level - 1, is_used: false, ..address.clone() });
        }
        let inner = Scope {
            ceiling: address.level,
            has_log: false,
            repeats: scope.repeats || is_promoted,
            is_promoted: scope.is_promoted || is_promoted,
            ..scope.child(rights)
        };
        format!("|| {{ {} }}", self.body(inner, true))
    }

    fn read(&mut self, scope: &mut Scope, right: &Right) -> String {
        let (name, value) = (&right.name, self.name("v"));
        let optional = match self.time_limit() {
            _ if right.content == Content::Closure => None,
            Some(limit) if right.power == Power::Receive && self.choices.chance(40) => {
                Some(format!("within({limit}, next({name})).unwrap_or(None)"))
            }
            Some(limit) => Some(format!("within({limit}, get({name}))")),
            None => (right.power == Power::Receive && self.choices.chance(65)).then(|| format!("next({name})")),
        };
        match optional {
            None => format!("let {value} = get({name}); {}", self.received(scope, right, &value)),
            Some(read) if right.content == Content::Number => self.absorb(scope, &format!("{read}.unwrap_or(5)")),
            Some(read) => {
                let (found, first) = (self.name("o"), self.fresh());
                let mut inner = scope.clone();
                let body = self.received(&mut inner, right, &value) + &self.statements(&mut inner, first);
                scope.follow(&inner);
                // An `Option` is Rust data, and the checker cannot tell which end comes out of that.
                self.follows_the_rules = false;
                format!(
                    "let {found} = {read}; if let Some({value}) = {found} {{ let {value}: {} = {value}; {body}}} ",
                    right.content.ty()
                )
            }
        }
    }

    /// Puts `value`, just read through `right`, to use.
    fn received(&mut self, scope: &mut Scope, right: &Right, value: &str) -> String {
        let (power, is_end) = match right.content {
            Content::Number => return self.absorb(scope, value),
            Content::Promise => (Power::Put, true),
            Content::Writer => (Power::Append, true),
            Content::Closure => (if right.power == Power::Copy { Power::CallShared } else { Power::Call }, false),
        };
        scope.rights.push(Right { is_end, ..Right::new(self.fresh(), value, power, Content::Number, right.level - 1) });
        String::new()
    }

    /// Gives up this thread's right to write what `reader` reads, if it can, so that a drain may end.
    fn lets_close(&mut self, scope: &mut Scope, reader: &Right) -> bool {
        let writer = scope.rights.iter().position(|right| right.name == reader.name && !right.reads());
        match writer {
            Some(index) if scope.rights[index].is_pinned => false,
            Some(index) if self.slip != Some(Slip::Feedback) => {
                scope.rights.remove(index);
                true
            }
            _ => true,
        }
    }

    /// A loop over `reader`, which writes through the right `output` and perhaps others.
    pub(super) fn drain(&mut self, scope: &mut Scope, reader: &Right, output: Option<usize>) -> String {
        // The loop has the reader to itself, and nothing is left for it afterwards.
        let held = scope.position(reader.id).map(|index| scope.rights.remove(index));
        let value = self.name("v");
        let body = self.loop_body(scope, |generator, inner| {
            inner.ceiling = inner.ceiling.min(reader.level);
            let mut text = generator.received(inner, reader, &value);
            text.extend(output.and_then(|id| inner.position(id)).map(|index| generator.access(inner, index)));
            let writers: Vec<usize> =
                inner.rights.iter().filter(|right| !right.reads()).map(|right| right.id).collect();
            for _ in 0..generator.choices.below(3) {
                let index = generator.choices.pick(&writers).and_then(|id| inner.position(id));
                text.extend(index.map(|index| generator.access(inner, index)));
            }
            text
        });
        scope.rights.extend(held.filter(|right| right.is_pinned));
        format!("for {value} in {} {{ {body}}} ", reader.name)
    }

    /// `writer(x)` or `reader(x)`, into a variable by some route, or by way of a `Vec`.
    pub(super) fn take_end(&mut self, scope: &mut Scope) -> String {
        let Some((right, (ty, term))) =
            self.choices.pick(&scope.rights).and_then(|right| right.as_end().map(|end| (right, end)))
        else {
            return self.mark(scope);
        };
        let is_cloned = right.power == Power::Post && right.is_end;
        if !right.is_shared() && !is_cloned {
            if !self.may_use_up(&right) {
                return String::new();
            }
            self.use_up(scope, right.id, Slip::SharedRight);
        }
        let term = if is_cloned { format!("{term}.clone()") } else { term };
        let term = if self.choices.chance(50) { self.route(&right, &ty, &term) } else { term };
        let end =
            Right { id: self.fresh(), name: self.name("e"), is_end: true, is_pinned: false, is_used: false, ..right };
        let name = end.name.clone();
        if !self.choices.chance(30) {
            scope.rights.push(end);
            return format!("let {name}: {ty} = {term}; ");
        }
        self.follows_the_rules = false;
        let list = self.name("list");
        let body = self.loop_body(scope, |generator, inner| {
            inner.rights.push(Right { id: generator.fresh(), ..end });
            format!("let {name}: {ty} = {name}; ")
        });
        format!(
            "let {name}: {ty} = {term}; let mut {list} = Vec::new(); {list}.push({name}); for {name} in {list} {{ {body}}} "
        )
    }
}
