//! A set of ids, as bits. The analyses keep one for each step, so equal ones share their memory.

use aie_syntax::ids::Id;
use std::marker::PhantomData;
use std::rc::Rc;

#[derive(Clone)]
pub(crate) struct Set<I>(Rc<Vec<u64>>, PhantomData<I>);

impl<I> Default for Set<I> {
    fn default() -> Self {
        Self(Rc::default(), PhantomData)
    }
}

impl<I: Id> Set<I> {
    fn word(&self, index: usize) -> u64 {
        self.0.get(index).copied().unwrap_or(0)
    }

    fn set_word(&mut self, index: usize, word: u64) -> bool {
        let differs = self.word(index) != word;
        if differs {
            let words = Rc::make_mut(&mut self.0);
            words.resize(words.len().max(index + 1), 0);
            words[index] = word;
        }
        differs
    }

    pub fn contains(&self, id: I) -> bool {
        self.word(id.index() / 64) >> (id.index() % 64) & 1 == 1
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub fn insert(&mut self, id: I) {
        self.set_word(id.index() / 64, self.word(id.index() / 64) | 1 << (id.index() % 64));
    }

    pub fn remove(&mut self, id: I) {
        self.set_word(id.index() / 64, self.word(id.index() / 64) & !(1 << (id.index() % 64)));
    }

    /// Adds all of `other`, and says whether any of it was new.
    pub fn add(&mut self, other: &Self) -> bool {
        let mut has_grown = false;
        if self.0.is_empty() {
            self.0 = Rc::clone(&other.0);
            has_grown = !self.is_empty();
        } else if !Rc::ptr_eq(&self.0, &other.0) {
            for (index, &word) in other.0.iter().enumerate() {
                has_grown |= word != 0 && self.set_word(index, self.word(index) | word);
            }
        }
        has_grown
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.masked(other, 0)
    }

    pub fn without(&self, other: &Self) -> Self {
        if Rc::ptr_eq(&self.0, &other.0) { Self::default() } else { self.masked(other, u64::MAX) }
    }

    fn masked(&self, mask: &Self, flipped: u64) -> Self {
        let mut kept = self.clone();
        for (index, &word) in self.0.iter().enumerate() {
            _ = word != 0 && kept.set_word(index, word & (mask.word(index) ^ flipped));
        }
        kept
    }

    pub fn members(&self) -> Vec<I> {
        let mut members = Vec::new();
        for (index, mut word) in self.0.iter().copied().enumerate() {
            while word != 0 {
                members.push(I::new(index * 64 + word.trailing_zeros() as usize));
                word &= word - 1;
            }
        }
        members
    }
}
