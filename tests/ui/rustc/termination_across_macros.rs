aie::aie! {
    actor Ping() {
        fn hit(other: Actor<Pong>) { other.hit(this); }
    }
}

aie::aie! {
    actor Pong() {
        fn hit(other: Actor<Ping>) { other.hit(this); }
    }
}

fn main() {}
