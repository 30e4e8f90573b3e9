//! Whether a Rust type is known to hold no end, handle or job.
//!
//! `(&&&Values::<T>::NEW).are_plain()` finds the first trait that applies, by taking off one `&` at a time.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, VecDeque};
use std::marker::PhantomData;
use std::time::Duration;

/// Stands for the values of type `T`.
pub struct Values<T>(PhantomData<fn() -> T>);

impl<T> Values<T> {
    /// The one value.
    pub const NEW: Self = Self(PhantomData);
}

/// Made of numbers and text only.
pub trait Plain {}

macro_rules! plain {
    ($($ty:ty),*; $([$($parameter:ident)*] $generic:ty),*) => {
        $(impl Plain for $ty {})*
        $(impl<$($parameter: Plain),*> Plain for $generic {})*
    };
}

plain!(
    (), bool, char, f32, f64, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, &str, String, Duration;
    [T] Option<T>, [T] Box<T>, [T] Vec<T>, [T] VecDeque<T>, [T] BinaryHeap<T>, [T] BTreeSet<T>, [T] HashSet<T>,
    [K V] BTreeMap<K, V>, [K V] HashMap<K, V>, [A B] (A, B), [A B C] (A, B, C), [A B C D] (A, B, C, D)
);

macro_rules! answer {
    ($name:ident for $receiver:ty where ($($bound:tt)*) $answer:literal) => {
        /// One answer.
        pub trait $name {
            /// Whether the values are known to be plain.
            #[inline(always)]
            fn are_plain(&self) -> bool {
                $answer
            }
        }

        impl<T: $($bound)*> $name for $receiver {}
    };
}

answer!(Listed for &&Values<T> where (Plain) true);
answer!(Copied for &Values<T> where (Copy) true);
answer!(Unknown for Values<T> where (Sized) false);
