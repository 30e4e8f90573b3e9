//! How long another task on the same OS thread waits while cheap threads are busy.

use std::time::Instant;

use crate::measure::{Runtimes, as_task, print_header, quantile, verdict};
use crate::workloads;

pub fn report(runtimes: &Runtimes) {
    print_header(&["beside", "median wait, µs", "99th percentile, under 1,000", "longest"]);
    for workload in workloads::all().iter().filter(|workload| workload.targets[0] > 1.0) {
        let busy = (workload.aie)(workload.tenfold);
        let mut waits = as_task(&runtimes.current_thread, async {
            let (busy, mut waits) = (tokio::spawn(busy), Vec::new());
            while !busy.is_finished() {
                let started = Instant::now();
                tokio::task::yield_now().await;
                waits.push(started.elapsed().as_secs_f64() * 1e6);
            }
            waits
        });
        let [median, high, longest] = [0.5, 0.99, 1.0].map(|fraction| quantile(&mut waits, fraction));
        println!("| {} | {median:.0} | {high:.0}{} | {longest:.0} |", workload.title, verdict(high < 1e3));
    }
}
