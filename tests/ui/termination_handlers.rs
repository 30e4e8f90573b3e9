fn main() {
    let _ = aie::aie! {
        actor Ping() {
            fn hit(other: Actor<Pong>) { other.hit(this); }
        }
        actor Pong() {
            fn hit(other: Actor<Ping>) { other.hit(this); }
        }
        new ping = Ping();
        new pong = Pong();
        ping.hit(pong);
    };
}
