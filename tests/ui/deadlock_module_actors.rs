#![deny(deprecated)]

aie::aie! {
    actor Shop(price: u64) {
        fn sell(bank: Actor<Bank>) -> u64 { bank.pay(this) }
        fn price() -> u64 { price }
    }
    actor Bank() {
        fn pay(shop: Actor<Shop>) -> u64 { shop.price() }
    }
}

fn main() {}
