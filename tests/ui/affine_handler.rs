fn main() {
    let _ = aie::aie! {
        actor Once(reply: Promise<u8>) {
            fn fire() { set(reply, 1); }
        }
        ()
    };
}
