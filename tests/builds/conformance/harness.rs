// The start of the crate that runs the accepted cases. It prints one line of JSON for each run.

use std::any::Any;
use std::pin::Pin;
use std::sync::Mutex;
use tokio::runtime::Builder;

static MARKS: Mutex<Vec<u64>> = Mutex::new(Vec::new());

fn mark(n: u64) {
    MARKS.lock().unwrap().push(n);
}

type Run = Pin<Box<dyn Future<Output = Result<Option<u64>, aie::Error>> + Send>>;

fn start<F: Future<Output: Any + Send> + Send + 'static>(program: aie::Program<F>, seed: Option<u64>) -> Run {
    let program = if let Some(seed) = seed { program.seed(seed) } else { program };
    Box::pin(async { program.await.map(|value| (&value as &dyn Any).downcast_ref().copied()) })
}

fn main() {
    let one_thread = Builder::new_current_thread().build().unwrap();
    let two_workers = Builder::new_multi_thread().worker_threads(2).build().unwrap();
    let seeded = (0..6).map(|seed| (&one_thread, Some(seed)));
    for (runtime, seed) in [(&one_thread, None), (&two_workers, None), (&two_workers, None)].into_iter().chain(seeded) {
        for (index, case) in CASES {
            let (value, blocked) = match runtime.block_on(case(seed)) {
                Ok(value) => (value.map_or("null".to_owned(), |value| value.to_string()), 0),
                Err(aie::Error::Stuck(report)) => ("null".to_owned(), report.threads().len()),
                Err(error) => panic!("case {index}: {error}"),
            };
            let mut marks = std::mem::take(&mut *MARKS.lock().unwrap());
            marks.sort_unstable();
            println!(r#"[{index}, {{"marks": {marks:?}, "blocked": {blocked}, "value": {value}}}]"#);
        }
    }
}
