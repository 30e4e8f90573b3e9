fn main() {
    let _ = aie::aie! {
        actor Echo(out: Sender<u8>) {
            #[decreases(n)]
            fn echo(n: u8) { set(out, n); if n > 0 { this.echo(n - 1); } }
        }
        new heard: mailbox u8;
        new echo = Echo(writer(heard));
        for n in heard { echo.echo(n); }
    };
    let _ = aie::aie! {
        actor Runner {
            #[decreases(n)]
            fn start(n: u8) { this.run(|| this.start(n)); }
            fn run(job: () -o ()) { job(); }
        }
        new runner = Runner();
    };
}
