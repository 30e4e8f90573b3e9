//! Tellers move money between accounts at the same time. None is made or lost, and the closing
//! balances are the same on every run, although a transfer is refused when the money is not there.
//!
//!     cargo run --example bank

use aie::{Program, aie};

const ACCOUNTS: usize = 5;
const OPENING_BALANCE: u64 = 100;

#[derive(Debug, PartialEq)]
struct Books {
    balances: Vec<u64>,
    refused: usize,
}

fn business_day(tellers: usize, transfers_each: usize) -> Program<impl Future<Output = Books>> {
    aie! {
        actor Account(balance: u64) {
            fn deposit(amount: u64) {
                balance += amount;
            }

            // `deposit` is a post, so two accounts that pay each other do not wait for each other.
            fn transfer(to: Actor<Account>, amount: u64) -> bool {
                if amount > balance {
                    return false;
                }
                balance -= amount;
                to.deposit(amount);
                true
            }

            fn balance() -> u64 {
                balance
            }
        }

        let mut accounts: Vec<Actor<Account>> = Vec::new();
        for _ in 0..ACCOUNTS {
            new account = Account(OPENING_BALANCE);
            accounts.push(account);
        }
        let !accounts = !accounts;

        let refusals = join for teller in 0..tellers {
            let mut refused = 0;
            for n in 0..transfers_each {
                let (from, to, amount) = order(teller, n);
                let paid = accounts[from].transfer(accounts[to].clone(), amount);
                refused += usize::from(!paid);
            }
            refused
        };

        let mut balances = Vec::new();
        for account in accounts {
            balances.push(account.balance());
        }
        Books { balances, refused: refusals.iter().sum() }
    }
}

/// A teller's `n`th order: who pays, who is paid, and how much.
fn order(teller: usize, n: usize) -> (usize, usize, u64) {
    let mixed = (teller * 7919 + n * n * 31 + n) % 1009;
    (mixed % ACCOUNTS, mixed / ACCOUNTS % ACCOUNTS, mixed as u64 % 61)
}

fn main() -> Result<(), aie::Error> {
    let Books { balances, refused } = business_day(8, 1000).run()?;
    println!("balances: {balances:?}\ntotal: {}\nrefused: {refused}", balances.iter().sum::<u64>());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn money_is_conserved() {
        let books = business_day(8, 1000).run().unwrap();
        assert_eq!(books.balances.iter().sum::<u64>(), ACCOUNTS as u64 * OPENING_BALANCE);
        assert!((1..8000).contains(&books.refused), "some transfers are paid, and some refused");
    }

    #[test]
    fn every_schedule_closes_with_the_same_books() {
        let explored = aie::explore(30, || business_day(8, 50)).unwrap().unwrap();
        assert_eq!(business_day(8, 50).run().unwrap(), explored);
    }
}
