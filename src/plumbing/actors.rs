//! The end of an actor's thread.

/// What an actor's loop gives when no message can come any more.
#[derive(Debug)]
pub struct NotReturnedByAMacroInAHandler;

/// An actor's thread. The type makes a `return` that a macro hides in a handler an error, where it
/// would end the actor in silence.
pub async fn until_drained(actor: impl Future<Output = NotReturnedByAMacroInAHandler>) {
    actor.await;
}

/// The arguments of a handler, on their way through the `fn` that its attribute macros have.
pub struct Arguments<T>(pub T);
