//! Hands the blocks of short-lived threads and slots to the next ones, without the allocator.
//!
//! # Invariant
//!
//! Each block in a list came from the global allocator with exactly the layout of that list's
//! class, belongs to nobody else, and starts with a pointer to the next. No other OS thread sees it.

use std::alloc::{Layout, dealloc};
use std::cell::Cell;
use std::mem::MaybeUninit;
use std::pin::Pin;
use std::ptr;

use super::sync::per_os_thread;

const MAX_BLOCKS: usize = 64;
const MAX_SIZE: usize = 512;
/// One class for each multiple of 8 bytes with that alignment, then likewise for alignment 16.
const CLASSES: usize = 2 * MAX_SIZE / 8;

struct Spares {
    lists: [Cell<*mut u8>; CLASSES],
    /// How many more blocks may be kept. It is zero outside [`during`], so none outlives its thread.
    room: Cell<usize>,
    is_open: Cell<bool>,
}

per_os_thread! {
    static SPARES: Spares = Spares {
        lists: [const { Cell::new(ptr::null_mut()) }; CLASSES],
        room: Cell::new(0),
        is_open: Cell::new(false),
    };
}

#[inline(always)]
fn class_of(layout: Layout) -> Option<usize> {
    let words = layout.size().wrapping_sub(1) / 8;
    (words < CLASSES / 2 && matches!(layout.align(), 8 | 16)).then(|| words + layout.align() / 16 * (CLASSES / 2))
}

fn layout_of(class: usize) -> Layout {
    Layout::from_size_align(8 * (class % (CLASSES / 2) + 1), 8 << (class / (CLASSES / 2))).expect("a small layout")
}

impl Spares {
    #[inline(always)]
    fn take(&self, class: usize) -> Option<*mut u8> {
        let block = self.lists[class].get();
        if block.is_null() {
            return None;
        }
        // SAFETY: by the invariant the block is ours, and starts with a pointer.
        self.lists[class].set(unsafe { block.cast::<*mut u8>().read() });
        self.room.set(self.room.get() + 1);
        Some(block)
    }
}

/// Keeps spare blocks while `action` runs, and frees them afterwards.
pub(crate) fn during<T>(action: impl FnOnce() -> T) -> T {
    struct Close;

    impl Drop for Close {
        fn drop(&mut self) {
            SPARES.with(|spares| {
                for class in (0..CLASSES).take_while(|_| spares.room.get() < MAX_BLOCKS) {
                    while let Some(block) = spares.take(class) {
                        // SAFETY: the invariant.
                        unsafe { dealloc(block, layout_of(class)) };
                    }
                }
                spares.room.set(0);
                spares.is_open.set(false);
            });
        }
    }

    let _close = SPARES.with(|spares| {
        (!spares.is_open.replace(true)).then(|| {
            spares.room.set(MAX_BLOCKS);
            Close
        })
    });
    action()
}

/// Like `Box::new`. The box may be dropped in the ordinary way too.
#[inline(always)]
pub(crate) fn boxed<T>(value: T) -> Box<T> {
    Box::write(uninit(), value)
}

/// Like `Box::new_uninit`.
#[inline(always)]
pub(crate) fn uninit<T>() -> Box<MaybeUninit<T>> {
    let spare = class_of(Layout::new::<T>()).and_then(|class| SPARES.try_with(|spares| spares.take(class)).ok()?);
    // SAFETY: the block is from the global allocator, has the layout of `T`, and is ours alone.
    spare.map_or_else(Box::new_uninit, |block| unsafe { Box::from_raw(block.cast()) })
}

/// Like `drop`.
#[inline(always)]
pub(crate) fn free<T: ?Sized>(value: Pin<Box<T>>) {
    /// Gives the block up even if the value's destructor panics.
    struct Block(*mut u8, Layout);

    impl Drop for Block {
        #[inline(always)]
        fn drop(&mut self) {
            let Self(block, layout) = *self;
            let keep = |spares: &Spares| {
                let list = &spares.lists[class_of(layout)?];
                spares.room.set(spares.room.get().checked_sub(1)?);
                // SAFETY: the block's value is gone, and a block of any class can hold a pointer.
                unsafe { block.cast::<*mut u8>().write(list.replace(block)) };
                Some(())
            };
            if !matches!(SPARES.try_with(keep), Ok(Some(()))) && layout.size() > 0 {
                // SAFETY: a box of this layout owned the block.
                unsafe { dealloc(block, layout) };
            }
        }
    }

    let layout = Layout::for_value::<T>(&value);
    // SAFETY: the value is dropped where it is, before its block is given up.
    unsafe {
        let value = Box::into_raw(Pin::into_inner_unchecked(value));
        let _block = Block(value.cast(), layout);
        value.drop_in_place();
    }
}
