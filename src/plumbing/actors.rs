//! The parts of an actor's thread.

use std::pin::Pin;
use std::task::{Context, Poll};

/// What an actor's loop gives when no message can come any more.
#[derive(Debug)]
pub struct NotReturnedByAMacroInAHandler;

/// An actor's thread. The type makes a `return` that a macro hides in a handler an error, where it
/// would end the actor in silence.
#[inline(always)]
pub fn until_drained<F: Future<Output = NotReturnedByAMacroInAHandler>>(actor: F) -> Drained<F> {
    Drained { actor }
}

pin_project_lite::pin_project! {
    /// An `async fn` would have room for the actor twice: as its argument, and as what it awaits.
    pub struct Drained<F> {
        #[pin]
        actor: F,
    }
}

impl<F: Future> Future for Drained<F> {
    type Output = ();

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        self.project().actor.poll(context).map(drop)
    }
}

/// The arguments of a handler, on their way through the `fn` that its attribute macros have.
pub struct Arguments<T>(pub T);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_actors_thread_is_no_larger_than_its_code() {
        let actor = async {
            let state = [0_u8; 1000];
            std::future::ready(()).await;
            std::hint::black_box(state);
            NotReturnedByAMacroInAHandler
        };
        assert_eq!(size_of_val(&actor), size_of_val(&until_drained(actor)));
    }
}
