//! What has rustc confirm a macro's summaries of other macros' items, and word the errors that only it can find.

pub use aie_macros::link;
use aie_runtime::Actor;
use aie_runtime::plumbing::ActorType;

/// The module-level actor with this fingerprint, a handle of it, or a reference to such a handle.
#[diagnostic::on_unimplemented(
    message = "[type] this is another actor than the one that its path means outside this block",
    label = "this was checked as that one",
    note = "import the actor by its name, not by a glob or an alias"
)]
pub trait Summarised<const FINGERPRINT: u64> {}

#[diagnostic::do_not_recommend]
impl<const FINGERPRINT: u64, A: ActorType + Summarised<FINGERPRINT>> Summarised<FINGERPRINT> for Actor<A> {}

#[diagnostic::do_not_recommend]
impl<const FINGERPRINT: u64, Handle: Summarised<FINGERPRINT>> Summarised<FINGERPRINT> for &Handle {}

/// `handle`, if it is of the actor with this fingerprint.
#[inline(always)]
pub fn confirm<const FINGERPRINT: u64, Handle: Summarised<FINGERPRINT>>(handle: Handle) -> Handle {
    handle
}

/// Nothing is. It bounds the function that Rust finds under the name of a `pub fn`.
#[diagnostic::on_unimplemented(
    message = "[scope] this function is declared in `aie!`, and only an `aie!` that imports it can call it",
    label = "this is a call by Rust",
    note = "call it inside `aie! {{ … }}`, after `use fn` and its path, as in `use fn text::words;`"
)]
pub trait ImportedWithUseFn {}

/// The body of that function.
pub fn never_called<Arguments>(_arguments: Arguments) -> ! {
    unreachable!("nothing is `ImportedWithUseFn`")
}

/// A macro at module level whose requests for summaries have been answered.
#[diagnostic::on_unimplemented(
    message = "[scope] macros use each other's items in a circle, or this one uses an item that no `aie!` declares",
    label = "this macro waits for what it uses",
    note = "declare the items that use each other in one macro"
)]
pub trait Linked {}

/// Compiles if `Macro` is.
pub const fn linked<Macro: Linked>() {}

/// Answers a request for a summary that does not exist.
#[doc(hidden)]
#[macro_export]
macro_rules! __no_summary {
    ({ $($next:tt)* } $($rest:tt)*) => { $($next)*! { $($rest)* () } };
}

pub use __no_summary as no_summary;

/// The same for a function.
pub mod no_function {
    pub use __no_summary as __summary;
}
