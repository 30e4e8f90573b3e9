//! What one macro knows of another's actor, and the end of an actor's thread.

use aie_runtime::Actor;
use aie_runtime::plumbing::ActorType;
use std::marker::PhantomData;

/// The constant that stands beside each module-level actor. `Identity` is a type that only that actor has.
pub struct Declaration<Identity> {
    /// Its macro allows nondeterminism.
    pub races: bool,
    /// Its macro allows divergence.
    pub diverges: bool,
    /// What it, and the actors below it, do with ends and handles: three flags.
    flow: u8,
    identity: PhantomData<fn() -> Identity>,
}

/// A module-level actor, a handle of one, or a reference to such a handle.
pub trait Declared {
    /// That of its constant.
    type Identity;
}

impl<A: ActorType + Declared> Declared for Actor<A> {
    type Identity = A::Identity;
}

impl<Handle: Declared> Declared for &Handle {
    type Identity = Handle::Identity;
}

impl<Identity> Declaration<Identity> {
    /// An actor that uses none of another macro.
    pub const fn new(races: bool, diverges: bool, flow: u8) -> Self {
        Self { races, diverges, flow, identity: PhantomData }
    }

    /// This actor, if it also uses `lower`.
    pub const fn above<Other>(self, lower: &Declaration<Other>) -> Self {
        Self { flow: self.flow | lower.flow, ..self }
    }

    /// Whether bit number `flow` of `tolerated` is set.
    pub const fn has_flow_in(self, tolerated: u8) -> bool {
        tolerated >> self.flow & 1 == 1
    }

    /// `handle`, if it is of this actor.
    #[inline(always)]
    pub fn confirm<Handle: Declared<Identity = Identity>>(self, handle: Handle) -> Handle {
        handle
    }
}

/// What an actor's loop gives when no message can come any more.
#[derive(Debug)]
pub struct NotReturnedByAMacroInAHandler;

/// An actor's thread. The type makes a `return` that a macro hides in a handler an error, where it
/// would end the actor in silence.
pub async fn until_drained(actor: impl Future<Output = NotReturnedByAMacroInAHandler>) {
    actor.await;
}
