//! Actors, and messages to them.

use super::items::{Passed, lists};
use super::scope::{Content, Handler, Power, Returns, Right, Role, Scope};
use super::{Generator, Slip};

/// An actor that is being declared.
struct Declared {
    name: String,
    /// The state into which it folds its messages.
    total: String,
    handlers: Vec<Handler>,
    passed: Vec<Passed>,
}

impl Generator {
    /// Declares an actor and makes one. Each handler may post to those before it.
    pub(super) fn new_actor(&mut self, scope: &mut Scope) -> String {
        let (level, roles) = (scope.ceiling - 1 - self.choices.below(3), self.roles());
        let (floor, restarts) = (level - roles.len(), !roles.contains(&Role::Keep) && self.stops(50));
        // What the function that it keeps may use.
        let mut text = if roles.contains(&Role::Keep) { self.new_address(scope) } else { String::new() };
        let handlers = roles.iter().map(|&role| Handler { name: self.name("on"), role, floor }).collect();
        // The arguments of an actor that restarts are checked as under `!`.
        let must_share = restarts && !self.slips(Slip::RepeatedUse);
        let suits =
            |right: &Right| !right.is_single_use() && (!must_share || right.is_shared() && right.region.is_none());
        let passed = self.pass(scope, |right| right.level < floor && suits(right));
        let mut actor = Declared { name: self.name("Actor"), total: self.name("total"), handlers, passed };
        let handlers =
            |generator: &mut Self| (0..roles.len()).map(|index| generator.handler(scope, &actor, index)).collect();
        let bodies: String = if restarts { self.failing(handlers) } else { handlers(self) };
        // The machine would release at once an end that no handler names, and an actor keeps it to its last.
        actor.passed.retain(|it| bodies.split(|c: char| !c.is_alphanumeric()).any(|word| word == it.right.name));
        let (mut parameters, mut arguments) = lists(&actor.passed);
        if roles.contains(&Role::Keep) {
            parameters += &format!(", kept: {}", Content::Closure.ty());
            arguments += &format!(", {}", self.closure_below(scope, floor));
        }
        let Declared { name: kind, total, handlers, .. } = actor;
        self.items += &format!("actor {kind}({total}: u64{parameters}) {{ {bodies}}} ");
        let (name, id) = (self.name("a"), self.fresh());
        if restarts {
            text += &format!("#[restart({})] ", 1 + self.choices.below(2));
        }
        text += &format!("{}{}new {name} = {kind}({}{arguments}); ", self.opt_out(), self.bound(), self.number(scope));
        scope.rights.push(Right::new(id, &name, Power::Ask(kind, handlers), Content::Number, level));
        if self.choices.chance(60) {
            text += &self.spawn_with(scope, Some(id));
        }
        if restarts && self.choices.chance(70) {
            text += &self.scoped_with(scope, Some(id));
        }
        text
    }

    fn roles(&mut self) -> &'static [Role] {
        use Role::{Answer, Count, Give, Keep, Make, Note, Relay, Run};
        let favoured = |slip| if self.slip == Some(slip) { 12 } else { 1 };
        self.choices.weighted(&[
            (3, &[Note, Answer][..]),
            (3, &[Note, Answer, Note]),
            (1, &[Run, Answer]),
            (1 + favoured(Slip::NoMeasure), &[Relay, Answer, Count]),
            (favoured(Slip::SharedReply), &[Keep, Give]),
            (favoured(Slip::HandlerCycle), &[Note, Make]),
        ])
    }

    fn handler(&mut self, scope: &Scope, actor: &Declared, index: usize) -> String {
        let (Handler { name, role, floor }, total) = (&actor.handlers[index], &actor.total);
        let (message, function) = (self.name("n"), Content::Closure.ty());
        let is_cyclic = (*role == Role::Make || self.choices.chance(40)) && self.slips(Slip::HandlerCycle);
        let reachable = if is_cyclic { &actor.handlers[index..] } else { &actor.handlers[..index] };
        let this = |generator: &mut Self, name, handlers| {
            Right::new(
                generator.fresh(),
                name,
                Power::Ask(actor.name.clone(), handlers),
                Content::Number,
                floor + index,
            )
        };
        let mut rights: Vec<Right> =
            actor.passed.iter().map(|it| Right { is_pinned: true, ..it.right.clone() }).collect();
        // Any number sent round the cycle is likely to fail the measure.
        let is_posted =
            |it: &&Handler| !it.role.replies() && (it.role != Role::Relay || *role != Role::Count || self.may_fail);
        let posts: Vec<Handler> = reachable.iter().filter(is_posted).cloned().collect();
        if !posts.is_empty() && (reachable.len() > index || self.choices.chance(40)) {
            rights.push(this(self, "this", posts));
        }
        let mut inner = Scope {
            total: total.clone(),
            numbers: vec![message.clone()],
            ceiling: floor + index + 1,
            repeats: true,
            has_log: false,
            returns: match role {
                Role::Answer => Returns::Number,
                Role::Note | Role::Run | Role::Keep | Role::Relay | Role::Count => Returns::Nothing,
                Role::Give | Role::Make => Returns::Never,
            },
            ..scope.child(rights)
        };
        let callback = if *role == Role::Keep { "given".to_owned() } else { self.name("f") };
        if *role == Role::Run {
            inner.rights.push(Right::new(self.fresh(), &callback, Power::Call, Content::Number, floor - 1));
        }
        let statements = inner.fold(&message) + &self.statements(&mut inner, 0);
        let is_measured = *role == Role::Count && !self.slips(Slip::NoMeasure);
        let (parameter, result, last) = match role {
            Role::Relay => (String::new(), String::new(), self.post_again(actor, 2, &message)),
            Role::Count => {
                let step = usize::from(is_measured && !(self.may_fail && self.choices.chance(30)));
                let next = if self.choices.chance(25) { index } else { 0 };
                let post = self.post_again(actor, next, &format!("{message} % 3 - {step}"));
                (String::new(), String::new(), format!("mark({total}); if {message} % 3 > 0 {{ {post} }}"))
            }
            Role::Note => (String::new(), String::new(), format!("mark({total});")),
            Role::Answer => (String::new(), " -> u64".to_owned(), total.clone()),
            Role::Run => (format!(", {callback}: {function}"), String::new(), format!("mark({total});")),
            Role::Keep => (format!(", {callback}: {function}"), String::new(), format!("kept = {callback};")),
            Role::Give => {
                (String::new(), format!(" -> {function}"), format!("let old = kept; kept = || {message}; old"))
            }
            Role::Make => {
                // Whoever gets the closure calls it, so it may also wait for this actor.
                let rights = vec![this(self, "me", reachable.to_vec())];
                let body = self.body(inner.child(rights), true);
                (String::new(), format!(" -> {function}"), format!("let me = this; || {{ {body} }}"))
            }
        };
        let attribute = if is_measured { format!("#[decreases({message} % 3)] ") } else { String::new() };
        format!("{attribute}fn {name}({message}: u64{parameter}){result} {{ {statements}{last} }} ")
    }

    /// A post of `number` to the actor's own handler at `index`, by one of the ways that a bound must travel.
    fn post_again(&mut self, actor: &Declared, index: usize, number: &str) -> String {
        let (handler, kind) = (&actor.handlers[index].name, &actor.name);
        let post = format!("this.{handler}({number})");
        match self.choices.below(if self.uses_scopes { 6 } else { 4 }) {
            0 => format!("{post};"),
            1 => format!("spawn {post};"),
            2 => format!("join({post}, ());"),
            3 => {
                let function = self.name("f");
                self.items += &format!("fn {function}(to: Actor<{kind}>, n: u64) {{ to.{handler}(n); }} ");
                format!("{function}(this, {number});")
            }
            4 => format!("settle(try {{ {post}; 0u64 }});"),
            _ => format!("#[background] spawn {post};"),
        }
    }

    /// A closure for an actor, which uses only what is below the level `floor` and lasts as long as the actor's type.
    fn closure_below(&mut self, scope: &mut Scope, floor: usize) -> String {
        let suits = |right: &Right| (right.is_global || right.is_end) && (right.level < floor || !right.has_stratum());
        let wanted = scope.rights.iter().rfind(|right| suits(right)).map(|right| right.id);
        let rights = self.hand_over(scope, suits, wanted);
        let inner = Scope { ceiling: floor, has_log: false, ..scope.child(rights) };
        format!("|| {{ {} }}", self.body(inner, true))
    }

    /// Statements that send a message to `handler` through the right `actor`.
    pub(super) fn send(&mut self, scope: &mut Scope, actor: &Right, handler: &Handler) -> String {
        let mut arguments = self.number(scope);
        if matches!(handler.role, Role::Run | Role::Keep) {
            arguments += &format!(", {}", self.closure_below(scope, handler.floor));
        }
        let call = format!("{}.{}({arguments})", actor.name, handler.name);
        match handler.role {
            Role::Note | Role::Run | Role::Keep | Role::Relay | Role::Count => format!("{call}; "),
            Role::Answer => match self.time_limit() {
                Some(limit) => self.absorb(scope, &format!("within({limit}, {call}).unwrap_or(7)")),
                None => self.absorb(scope, &call),
            },
            Role::Give | Role::Make if scope.is_promoted && !self.slips(Slip::SharedReply) => String::new(),
            Role::Give | Role::Make => {
                let (name, id, is_shared) = (self.name("f"), self.fresh(), self.slips(Slip::SharedReply));
                let power = if is_shared { Power::CallShared } else { Power::Call };
                scope.rights.push(Right::new(id, &name, power, Content::Number, actor.level));
                if is_shared {
                    format!("let !{name} = !{call}; {}", self.spawn_with(scope, Some(id)))
                } else {
                    format!("let {name} = {call}; ")
                }
            }
        }
    }
}
