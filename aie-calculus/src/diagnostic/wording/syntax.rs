//! `[syntax]`, `[scope]` and `[limit]`.

use super::{Text, Writer, text};
use crate::diagnostic::{Limit, Scoping, Special, Syntax};
use crate::limits;
use aie_syntax::tokens::Range;

impl Writer<'_> {
    pub fn syntax(&self, problem: &Syntax) -> Text {
        match problem {
            Syntax::Expected(what) => text(format!("expected {what}, found {}", self.found())),
            Syntax::ExpectedToken(token) => text(format!("expected `{token}`, found {}", self.found())),
            Syntax::MissingSemicolon => text(format!("expected `;` after {}", self.this())).help("end the statement with `;`"),
            Syntax::MisplacedAttribute => text("this attribute does not belong here")
                .note("a region takes `usage`, a stream `capacity`, a mailbox or an actor's `new` `capacity`, and that `new` `restart`")
                .note("`while`, `loop` and a `fn` take `decreases`, `join for` takes `limit`, and `spawn` `background`")
                .note("`allow(nondeterminism)` stands on a region, a mailbox, an actor's `new` or a statement; `allow(divergence)` on a loop, a `fn`, an actor or its `new`")
                .help("to allow something in the whole program, start it with `#![allow(…)]`"),
            Syntax::UnknownProgramAttribute => text(format!("{} is not an attribute of a program", self.this()))
                .help("a program may start with `#![local]`, and `#![allow(…)]` of `nondeterminism`, `divergence` and `deadlock`"),
            Syntax::LateProgramAttribute => text("an attribute with `#!` is about the whole program").help("move it to the top of the macro"),
            Syntax::ConditionalDeclaration => text("`cfg` cannot take away a declaration of the calculus, which the checker relies on")
                .help("put it on the statements that use this, on a block around them all, or before the macro"),
            Syntax::NotAUsage => text("this is not one of the seven usages")
                .help("write `#[usage(writes, reads)]` with `0`, `1` or `many` for each; `many` writes need `many` reads"),
            Syntax::ZeroCapacity => text("a stream or a mailbox must be able to hold a value").help("the least capacity is 1"),
            Syntax::ZeroLimit => text("with this limit, no item could start").help("the least limit is 1"),
            Syntax::LateRegion => text("regions are declared first")
                .help("move this to the top of the macro, or make an address with a region of its own: `new x: A;`"),
            Syntax::NestedActor => text(format!("actor {} is declared inside a block", self.this())).help("move it to the outermost level of the macro"),
            Syntax::NotAHandler => text("an actor holds only handlers").help("write `fn name(…) { … }`; its state goes in its parameters"),
            Syntax::GenericHandler => text("a handler cannot be generic").help("move the parameter to the actor: `actor Name<T>(…)`"),
            Syntax::MissingDefault => text(format!("parameter {} has no default, and follows one that has", self.this())).help("move it before those with defaults, which `new` leaves out, or give it one"),
            Syntax::SelfParameter => text("a `fn` of a program has no `self`").help("remove it: a handler names its actor's parameters directly"),
            Syntax::UntypedParameter => text(format!("parameter {} needs a type", self.this())).help("write it as `name: Type`"),
            Syntax::WrongOperands(special) => text(format!("`{}` is written `{}`", special.name(), form(*special)))
                .help(format!("to call a Rust function of that name, write `rust {{ {}(…) }}` or give its path", special.name())),
            Syntax::StoreOutOfPlace => text("a store may stand only among the program's first threads, under nothing but `|` and `new`")
                .help("to write while running, use `set` or `pset`"),
            Syntax::StoreOfComputation => text("a store holds a value, and this is a computation").help("use `set` or `pset`, which evaluate it first"),
            Syntax::SpawnedClosure => text("a thread is written as the term that it runs, not as a closure or an `async` block")
                .help("write only the block, `{ … }`: it captures by move, and may `.await`"),
            Syntax::AwaitedReader => text("`for await` drains a `Stream` of Rust's, and this is a reader of the program").help("remove `await`"),
            Syntax::AwaitedTerm => text("this waits by itself, and gives no future").help("remove `.await`"),
            Syntax::TermsInAsyncMacro => text(format!("`{}!` takes futures, and its operands here would run one after another before it", self.tokens.excerpt(self.range)))
                .help("run terms in parallel with `join(M, N)`; for the first of several values, let them post to one mailbox"),
            Syntax::OperationInUnparsedMacro { name } => text(format!("{} belongs to the program, and the checker cannot tell when `{}!` would run it", self.this(), self.tokens.spelling(*name)))
                .help(format!("move it out of `{}!`: before the macro with a `let`, or after it, on the macro's value", self.tokens.spelling(*name))),
            Syntax::ConditionalOperationInMacro { name } => text(format!("{} may be skipped here, but an operation in the arguments of `{}!` runs before that macro", self.this(), self.tokens.spelling(*name)))
                .help("move it out of the macro: bind the whole argument with a `let` first"),
            Syntax::ActorWithoutNew => text(format!("actor {} is started by `new`", self.this())).help(format!("write `new name = {}(…);`", self.tokens.excerpt(self.range))),
            Syntax::SelfInActor => text("there is no `self` in a `fn` or an actor of a program")
                .help("a handler names its actor's parameters directly, and `this` is the actor's own handle"),
        }
    }

    fn found(&self) -> String {
        if self.tokens.spelling(self.range.start).is_empty() { "the end".to_owned() } else { self.this() }
    }

    pub fn scope(&self, problem: &Scoping) -> Text {
        let name = self.tokens.excerpt(self.range);
        match problem {
            Scoping::UnknownRegion => text(format!("there is no region `{name}`"))
                .help(format!("declare it at the top of the macro: `region {name}: Type;`")),
            Scoping::UnknownAddress { similar } => text(format!("there is no address `{name}`"))
                .help(format!("did you mean {}?", self.cite(Range::at(*similar)))),
            Scoping::DeclaredTwice { first } => text(format!("`{name}` is declared twice"))
                .note(format!("first at {}", self.place(*first)))
                .help("rename one of them"),
            Scoping::CapturedByItem { name } => {
                text(format!("{} is from outside this `fn` or actor, which captures nothing", self.name(*name)))
                    .help("pass it as a parameter (a stream goes as `writer(s)` or `reader(s)`), or use a closure")
            }
            Scoping::AssignsOutside => {
                text(format!("`{name}` is declared outside the macro, so this would change only the program's copy"))
                    .help(format!("write `let mut {name} = {name};` inside, and make it part of the program's value"))
            }
            Scoping::PrivateOutsideHandler => {
                text(format!("`{name}` works on the actor's state, so only a handler itself can call it"))
                    .note("a thread or a closure runs apart from that state, and `#[private] fn`s are not values")
                    .help(format!("call it before, and keep its value: `let value = {name}(…);`"))
            }
            Scoping::PrivateRecursion => text(format!("`{name}` is private, and so cannot be recursive"))
                .help("use a loop, or a `fn` outside the actor that has `#[decreases(e)]`"),
            Scoping::HidesFromPrivate { used } => {
                text(format!("`{name}` is declared inside a handler, and a `#[private] fn` means another by that name"))
                    .note(format!("that is at {}", self.place(*used)))
                    .help("declare it outside the actor, or rename it")
            }
            Scoping::JumpWithoutTarget { would_cross: true } => {
                text(format!("`{name}` cannot leave a thread or a closure"))
                    .help("`return` ends the nearest thread or closure")
            }
            Scoping::JumpWithoutTarget { .. } => text(format!("there is no loop for this `{name}` in the program"))
                .help("`return` ends the nearest thread or function"),
            Scoping::Escapes { address } => {
                text(format!("the type of this names {} outside the block of its `new`", self.name(*address)))
                    .note(format!(
                        "{} has a region of its own, which ends with that block",
                        self.cite(Range::at(*address))
                    ))
                    .help("move the `new` further out, or pass `writer(…)` or `reader(…)` of it instead")
            }
        }
    }
}

pub(super) fn limit(problem: &Limit) -> Text {
    match problem {
        Limit::Nesting => text(format!("this is nested more than {} deep", limits::NESTING))
            .help("name inner parts with `let`, or move them into a `fn`"),
        Limit::TypeSize => text(format!(
            "the type of this has more than {} parts, or nests more than {} deep",
            limits::TYPE_SIZE,
            limits::NESTING
        ))
        .help("split it into several values, or keep the data in a Rust `struct` or `Vec`"),
        Limit::Chain => text(format!("more than {} operators or calls follow each other here", limits::CHAIN))
            .help("name parts of the chain with `let`, or use a loop: `for` with `spawn` starts any number of threads"),
        Limit::Waits => text(format!("what starts here has more than {} reads, writes and calls", limits::WAITS))
            .help("move groups of them into `fn`s or other actors, or repeat them with `for` or `join for`"),
        Limit::Calls => text(format!("this starts a chain of more than {} functions that call the next", limits::CALLS))
            .help("call them one after the other, or make those that need nothing of the calculus Rust's own"),
        Limit::Releases => text(format!(
            "this program closes streams and ends in more than {} places",
            limits::RELEASES
        ))
        .help("each branch closes those that it does not use: declare them nearer their uses, or keep ends in a `Vec`"),
        Limit::PrivateCalls => text(format!(
            "with each `#[private] fn` written out where it is called, this actor is too long, or nests more than {} of them",
            limits::PRIVATE_DEPTH
        ))
        .help("move code that needs little of the state into `fn`s outside the actor"),
        Limit::Statements => text(format!("one thread or function has more than {} statements", limits::STATEMENTS))
            .help("move groups of them into `fn`s, or repeat them with a loop"),
    }
}

fn form(special: Special) -> String {
    let operands = match special {
        Special::Get | Special::Writer | Special::Reader => "address",
        Special::Next => "stream",
        Special::Set | Special::Pset | Special::Store | Special::Pstore => "address, value",
        Special::Join => "first, second, …",
        Special::Pause => "duration",
        Special::Elapsed => "",
        Special::Within => "duration, term",
    };
    format!("{}({operands})", special.name())
}
