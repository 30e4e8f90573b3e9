#![deny(deprecated)]

fn main() {
    let _ = aie::aie! {
        new jobs: stream u64;
        new results: stream u64;
        spawn for job in jobs { set(results, job * 2); };
        for result in results { println!("{result}"); }
        set(jobs, 1);
    };
}
