fn main() {
    let _ = aie::aie! {
        region r: u64;
        let bang = |b: !u64| { let !first = b; let !second = b; };
        let address = |x: Reg<r>| { set(x, 1); get(x) };
        let unit = |u: ()| (u, u);
    };
}
