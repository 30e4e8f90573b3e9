aie::aie! {
    actor Runner() {
        fn run(job: () -o ()) { job() }
    }
}

fn main() {}
