//! A first-in first-out queue. Unlike `VecDeque`'s, its `push` and `pop` are sure to be inlined.

pub(crate) struct Ring<T> {
    /// Empty, or a power of two long.
    cells: Box<[Option<T>]>,
    /// The position of the first value. Positions wrap round, and are masked when used.
    front: usize,
    len: usize,
}

impl<T> Default for Ring<T> {
    fn default() -> Self {
        Self { cells: Box::default(), front: 0, len: 0 }
    }
}

impl<T> Ring<T> {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    fn has_room(&self) -> bool {
        self.len < self.cells.len()
    }

    #[inline(always)]
    fn cell(&self, index: usize) -> usize {
        self.front.wrapping_add(index) & self.cells.len().wrapping_sub(1)
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, value: T) {
        if !self.has_room() {
            self.grow();
        }
        let cell = self.cell(self.len);
        self.len += 1;
        // The cell is empty. Forgetting what it held saves checking that.
        std::mem::forget(self.cells[cell].replace(value));
    }

    pub(crate) fn push_front(&mut self, value: T) {
        if !self.has_room() {
            self.grow();
        }
        (self.front, self.len) = (self.front.wrapping_sub(1), self.len + 1);
        self.cells[self.cell(0)] = Some(value);
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<T> {
        let value = self.cells.get_mut(self.cell(0))?.take()?;
        (self.front, self.len) = (self.front.wrapping_add(1), self.len - 1);
        Some(value)
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(&T) -> bool) {
        for _ in 0..self.len {
            if let Some(value) = self.pop().filter(&keep) {
                self.push(value);
            }
        }
    }

    pub(crate) fn swap(&mut self, left: usize, right: usize) {
        self.cells.swap(self.cell(left), self.cell(right));
    }

    #[cold]
    fn grow(&mut self) {
        let length = (2 * self.cells.len()).max(2);
        let cells = std::iter::repeat_with(|| self.pop()).take(length).collect::<Box<[_]>>();
        *self = Self { len: self.cells.len(), cells, front: 0 };
    }
}

#[cfg(all(test, not(aie_loom)))]
mod tests {
    use std::collections::VecDeque;

    use super::Ring;
    use crate::random::Random;

    #[test]
    fn it_agrees_with_a_deque() {
        let (mut ring, mut deque, mut random) = (Ring::default(), VecDeque::new(), Random::new(1));
        for value in 0..10_000 {
            match random.below(6) {
                0 | 1 => (ring.push(value), deque.push_back(value)).0,
                2 => (ring.push_front(value), deque.push_front(value)).0,
                3 if !deque.is_empty() => {
                    let (left, right) = (random.below(deque.len()), random.below(deque.len()));
                    ring.swap(left, right);
                    deque.swap(left, right);
                }
                _ => assert_eq!(ring.pop(), deque.pop_front()),
            }
        }
        assert!(deque.into_iter().eq(std::iter::from_fn(|| ring.pop())));
    }
}
