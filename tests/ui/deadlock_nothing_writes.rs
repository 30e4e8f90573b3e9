#![deny(deprecated)]

fn main() {
    let _ = aie::aie! {
        new total: u64;
        new lines: stream String;
        spawn println!("{}", get(lines));
        get(total)
    };
}
