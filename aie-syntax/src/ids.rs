//! Numbers that stand for things, each kind with a type of its own.

use std::marker::PhantomData;

/// A place in a [`Table`].
pub trait Id: Copy {
    /// The id with this number.
    fn new(index: usize) -> Self;
    /// Its number.
    fn index(self) -> usize;
}

/// Declares types that implement [`Id`].
#[macro_export]
macro_rules! ids {
    ($($(#[$doc:meta])* $visibility:vis struct $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(usize);

        impl $crate::ids::Id for $name {
            fn new(index: usize) -> Self {
                Self(index)
            }

            fn index(self) -> usize {
                self.0
            }
        }
    )*};
}

/// A `T` for each `I`.
pub struct Table<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> Table<I, T> {
    /// A table with `count` copies of `item`.
    pub fn filled(item: T, count: usize) -> Self
    where
        T: Clone,
    {
        Self(vec![item; count], PhantomData)
    }

    /// Adds `item`, and gives its id.
    pub fn push(&mut self, item: T) -> I {
        self.0.push(item);
        I::new(self.0.len() - 1)
    }

    /// The id that the next item will get.
    pub fn next_id(&self) -> I {
        I::new(self.0.len())
    }

    /// Every id, in order.
    pub fn ids(&self) -> Ids<I> {
        Ids::between(I::new(0), self.next_id())
    }

    /// Every item, with its id.
    pub fn entries(&self) -> std::iter::Zip<Ids<I>, std::slice::Iter<'_, T>> {
        self.ids().zip(&self.0)
    }
}

impl<I, T> FromIterator<T> for Table<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Self(items.into_iter().collect(), PhantomData)
    }
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I, T> std::ops::Deref for Table<I, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I: Id, T> std::ops::Index<I> for Table<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> std::ops::IndexMut<I> for Table<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

/// Consecutive ids.
#[derive(Clone)]
pub struct Ids<I>(std::ops::Range<usize>, PhantomData<I>);

impl<I: Id> Ids<I> {
    /// From `start` up to, but without, `end`.
    pub fn between(start: I, end: I) -> Self {
        Self(start.index()..end.index(), PhantomData)
    }
}

impl<I: Id> Iterator for Ids<I> {
    type Item = I;

    fn next(&mut self) -> Option<I> {
        self.0.next().map(I::new)
    }
}

impl<I: Id> DoubleEndedIterator for Ids<I> {
    fn next_back(&mut self) -> Option<I> {
        self.0.next_back().map(I::new)
    }
}
