//! A program for a crate whose only dependency is `aie`, under the name `renamed`. It prints 22.

use renamed::aie;
use std::time::Duration;

aie! {
    actor Account(balance: i64) {
        fn deposit(amount: i64) { balance += amount; }
        fn double() { balance *= 2; }
        fn total() -> i64 { balance }
    }
}

fn main() -> Result<(), renamed::Error> {
    let program = aie! {
        new amounts: stream i64;
        new account = Account(1);
        spawn { set(amounts, 4); pause(Duration::from_millis(1)); set(amounts, 6); }
        for amount in amounts { account.deposit(amount); }
        join(account.double(), ());
        account.total()
    };
    println!("{}", program.run()?);
    Ok(())
}
