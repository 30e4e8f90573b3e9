//! What one macro knows of another's actor, and the end of an actor's thread.

/// The constant that stands beside each module-level actor.
#[derive(Clone, Copy, Debug)]
pub struct Declaration {
    /// Its macro allows nondeterminism.
    pub races: bool,
    /// Its macro allows divergence.
    pub diverges: bool,
    /// What it, and the actors below it, do with ends and handles: three flags.
    traffic: u8,
}

impl Declaration {
    /// An actor that uses none of another macro.
    pub const fn new(races: bool, diverges: bool, traffic: u8) -> Self {
        Self { races, diverges, traffic }
    }

    /// This actor, if it also uses `lower`.
    pub const fn above(self, lower: &Self) -> Self {
        Self { traffic: self.traffic | lower.traffic, ..self }
    }

    /// Whether bit number `traffic` of `tolerated` is set.
    pub const fn has_traffic_in(self, tolerated: u8) -> bool {
        tolerated >> self.traffic & 1 == 1
    }
}

/// What an actor's loop gives when no message can come any more.
#[derive(Debug)]
pub struct Drained;

/// An actor's thread. The type makes a `return` that a macro hides in a handler an error, where it
/// would end the actor in silence.
pub async fn until_drained(actor: impl Future<Output = Drained>) {
    actor.await;
}
