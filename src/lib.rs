//! Concurrency that the compiler proves deterministic and terminating.

#![forbid(unsafe_code)]

#[cfg(doctest)]
mod manual;
mod plumbing;

pub use aie_runtime::{
    Actor, Bang, Behaviour, BlockedThread, Disagreement, Error, Failure, Handle, Overflow, Panic, Pending, Place,
    Program, Promise, Reader, Sender, StuckReport, Writer, explore,
};

/// Checks a program, and gives it as a [`Program`] that has not started.
#[macro_export]
macro_rules! aie {
    ($($program:tt)*) => {
        $crate::__private::compile! { [$crate] $($program)* }
    };
}

/// What the macro's output calls. None of it is part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::plumbing::*;
    pub use crate::plumbing::{fork, spawn};
    pub use aie_macros::compile;
    pub use aie_runtime::plumbing::*;
    pub use aie_runtime::{Actor, Bang, Behaviour, Error, Pending, Promise, Reader, Sender, Writer};
    pub use std::boxed::Box;
    pub use std::vec::Vec;
}
