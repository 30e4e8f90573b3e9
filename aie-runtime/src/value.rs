//! The Rust forms of the calculus's own values.

/// The value of a program that ends in parallel threads, `M | N`. It carries nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Behaviour;

/// The value of a program whose type is `!T`: a `T` that the program was free to duplicate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bang<T> {
    value: T,
}

impl<T> Bang<T> {
    /// Takes the value out.
    pub fn into_inner(self) -> T {
        self.value
    }
}

/// Promotes a value.
pub fn bang<T>(value: T) -> Bang<T> {
    Bang { value }
}

/// Has an empty value that costs nothing, to leave in a variable whose right is released.
pub trait Vacant {
    /// The empty value. It may only be dropped.
    fn vacant() -> Self;
}

impl<T: Vacant> Vacant for Bang<T> {
    fn vacant() -> Self {
        bang(T::vacant())
    }
}
