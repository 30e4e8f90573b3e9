//! Compares aie with its peers, and with itself at ten times the size.

use crate::measure::{Run, Runtimes, as_task, interleave, print_header, seconds, verdict};
use crate::peers::{CLIENTS, RING, tasks};
use crate::programs;
use crate::workloads::{Peer, Workload, peers};

const ROUNDS: usize = 11;
const SCALING_ROUNDS: usize = 5;

/// If tokio's heavy jobs gain less than this from a second worker, the machine was busy.
const TWO_CORES: f64 = 1.7;

pub fn compare(runtimes: &Runtimes, workloads: &[Workload]) {
    println!("Times as fast as tokio, and nanoseconds per operation: two workers / current-thread.\n");
    print_header(&["workload", "ratio", "target", "aie", "tokio", "others, two workers"]);
    let mut least_gain = gain_from_second_worker(runtimes);
    for workload in workloads {
        compare_on(runtimes, workload);
        least_gain = least_gain.min(gain_from_second_worker(runtimes));
    }
    let advice = if least_gain < TWO_CORES { " Discard this run: the machine was busy." } else { "" };
    println!("\nBetween rows, tokio's heavy jobs got at least {least_gain:.2} cores.{advice}");
}

fn compare_on(runtimes: &Runtimes, workload: &Workload) {
    let &Workload { title, size, targets, .. } = workload;
    let (checksum, operations, peers) = ((workload.checksum)(size), (workload.operations)(size), peers(workload));
    let medians = interleave(ROUNDS, 4 + peers.len(), |variant| {
        let run = || match variant.checked_sub(4).map(|peer| &peers[peer].1) {
            None => as_task(runtimes.both()[variant / 2], [workload.aie, workload.tokio][variant % 2](size)),
            Some(Peer::OnTokio(run)) => as_task(&runtimes.two_workers, run(size)),
            Some(Peer::OnItsOwn(run)) => run(size),
        };
        // The allocator tidies up after a run during the next, so each variant must follow itself.
        run();
        seconds(checksum, run) * 1e9 / operations as f64
    });

    let (aie, tokio) = ([medians[0], medians[2]], [medians[1], medians[3]]);
    let ratios = [0, 1].map(|flavour| {
        let ratio = tokio[flavour] / aie[flavour];
        format!("{ratio:.2}{}", verdict(ratio >= targets[flavour]))
    });
    let others: Vec<_> =
        peers.iter().zip(&medians[4..]).map(|((name, _), time)| format!("{name} {}", shown(*time))).collect();
    println!(
        "| {title} | {} | {} | {} / {} | {} / {} | {} |",
        ratios.join(" / "),
        targets.map(|target| if target > 0.0 { target.to_string() } else { "-".to_owned() }).join(" / "),
        shown(aie[0]),
        shown(aie[1]),
        shown(tokio[0]),
        shown(tokio[1]),
        others.join(", ")
    );
}

fn shown(nanoseconds: f64) -> String {
    match nanoseconds {
        1e5.. => format!("{:.2} ms", nanoseconds / 1e6),
        _ => format!("{nanoseconds:.0}"),
    }
}

fn gain_from_second_worker(runtimes: &Runtimes) -> f64 {
    let checksum = as_task(&runtimes.two_workers, tasks::jobs(16));
    let times = interleave(3, 2, |flavour| seconds(checksum, || as_task(runtimes.both()[flavour], tasks::jobs(16))));
    times[1] / times[0]
}

/// A run, with its checksum and its count of operations.
type Case<'a> = (&'a dyn Fn() -> Run, u64, u64);

pub fn scale(runtimes: &Runtimes, workloads: &[Workload]) {
    print_header(&["ten times the size", "cost of an operation, at most 1.5 times: two workers / current-thread"]);
    for workload in workloads {
        let &Workload { key, size, tenfold, operations, checksum, aie, .. } = workload;
        let base: Case = (&|| aie(size), checksum(size), operations(size));
        print_growth(runtimes, workload.title, [base, (&|| aie(tenfold), checksum(tenfold), operations(tenfold))]);
        if key == "ring" {
            let run = || Box::pin(programs::ring(10 * RING, tenfold)) as Run;
            print_growth(runtimes, "the same, with 1,000 threads", [base, (&run, tenfold, tenfold)]);
        } else if key == "post" {
            let run = || Box::pin(programs::post(10 * CLIENTS, tenfold)) as Run;
            print_growth(runtimes, "the same, with 80 clients", [base, (&run, 10 * checksum(size), tenfold)]);
        }
    }
}

fn print_growth(runtimes: &Runtimes, title: &str, cases: [Case; 2]) {
    let growths = runtimes.both().map(|runtime| {
        let costs = interleave(SCALING_ROUNDS, 2, |index| {
            let (run, checksum, operations) = cases[index];
            seconds(checksum, || as_task(runtime, run())) / operations as f64
        });
        let growth = costs[1] / costs[0];
        format!("{growth:.2}{}", verdict(growth <= 1.5))
    });
    println!("| {title} | {} |", growths.join(" / "));
}

/// Runs only aie's side, once, on a current-thread runtime: for a profiler.
pub fn run_once(runtimes: &Runtimes, workloads: &[Workload]) {
    for &Workload { title, size, checksum, aie, .. } in workloads {
        let time = seconds(checksum(size), || as_task(&runtimes.current_thread, aie(size)));
        println!("{title}: {:.1} ms", time * 1e3);
    }
}
