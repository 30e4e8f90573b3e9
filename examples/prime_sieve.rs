//! A prime sieve whose pipeline gains a stage for each prime that it needs to sift by.
//!
//!     cargo run --example prime_sieve

use aie::aie;

fn primes_up_to(limit: u64) -> Result<Vec<u64>, aie::Error> {
    aie! {
        fn sift(prime: u64, input: Reader<u64>, output: Writer<u64>) {
            for n in input {
                if n % prime != 0 {
                    set(output, n);
                }
            }
        }

        new numbers: stream u64;
        spawn for n in 2..=limit {
            set(numbers, n);
        };

        let mut primes = Vec::new();
        let mut candidates = reader(numbers);
        // There are fewer than `limit` primes, and a `for` shows the checker that the search ends.
        for _ in 0..limit {
            let Some(prime) = next(candidates) else { break };
            primes.push(prime);
            if prime <= limit / prime {
                new sifted: stream u64;
                spawn sift(prime, candidates, writer(sifted));
                candidates = reader(sifted);
            }
        }
        primes
    }
    .run()
}

fn main() -> Result<(), aie::Error> {
    println!("{:?}", primes_up_to(200)?);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_trial_division() {
        for limit in [0, 1, 2, 3, 4, 49, 20_000_u64] {
            let expected = Vec::from_iter((2..=limit).filter(|n| (2..=n.isqrt()).all(|d| n % d != 0)));
            assert_eq!(primes_up_to(limit).unwrap(), expected);
        }
    }
}
