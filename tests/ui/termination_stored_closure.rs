fn main() {
    let _ = aie::aie! {
        actor Runner(job: !(() -o ())) {
            fn keep(new_job: !(() -o ())) { job = new_job; }
            fn run() { let !f = job; job = !f; f(); }
        }
        new runner = Runner(!|| ());
        runner.keep(!|| runner.run());
        runner.run();
    };
}
