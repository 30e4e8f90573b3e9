//! A parallel merge sort: a generic, recursive `fn` whose measure shows that it ends.
//!
//!     cargo run --release --example merge_sort

use aie::aie;

/// A piece this small is not worth two more threads.
const SMALL: usize = 10_000;

fn merge_sort<T: Ord + Send + 'static>(items: Vec<T>) -> Result<Vec<T>, aie::Error> {
    aie! {
        #[decreases(items.len())]
        fn sort<U: Ord + Send + 'static>(mut items: Vec<U>) -> Vec<U> {
            if items.len() <= SMALL {
                items.sort();
                return items;
            }
            let back = items.split_off(items.len() / 2);
            let (front, back) = join(sort(items), sort(back));
            merge(front, back)
        }
        sort(items)
    }
    .run()
}

fn merge<T: Ord>(front: Vec<T>, back: Vec<T>) -> Vec<T> {
    let mut merged = Vec::with_capacity(front.len() + back.len());
    let mut back = back.into_iter().peekable();
    for item in front {
        while let Some(smaller) = back.next_if(|other| *other < item) {
            merged.push(smaller);
        }
        merged.push(item);
    }
    merged.extend(back);
    merged
}

fn scrambled(count: usize) -> Vec<u64> {
    (1..=count as u64).map(|n| n.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40).collect()
}

fn main() -> Result<(), aie::Error> {
    let sorted = merge_sort(scrambled(1_000_000))?;
    println!("sorted {} numbers; the first five are {:?}", sorted.len(), &sorted[..5]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_standard_sort() {
        for count in [0, 1, SMALL, SMALL + 1, 7 * SMALL + 3] {
            let mut expected = scrambled(count);
            expected.sort_unstable();
            assert_eq!(merge_sort(scrambled(count)).unwrap(), expected);
        }
    }

    #[test]
    fn sorts_owned_data_with_repeats() {
        let words = Vec::from_iter(scrambled(3 * SMALL).iter().map(|n| (n % 100).to_string()));
        let mut expected = words.clone();
        expected.sort();
        assert_eq!(merge_sort(words).unwrap(), expected);
    }
}
