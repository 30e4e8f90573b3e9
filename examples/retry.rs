//! A client retries with a time-out and a growing delay, against a server that takes an hour to start.
//! Time is logical, so the trace is exact on any machine, and `fast_forward` skips the waiting.
//!
//!     cargo run --example retry

use aie::{Program, aie};
use std::time::Duration;

const HOUR: Duration = Duration::from_secs(3600);
const TIME_OUT: Duration = Duration::from_secs(10);
const FIRST_DELAY: Duration = Duration::from_secs(60);

/// For each attempt, the second at which it ended and the reply, if there was one.
type Trace = Vec<(u64, Option<u32>)>;

fn retry(attempts: u32, start_up: Duration) -> Program<impl Future<Output = Trace>> {
    aie! {
        actor Server(served: u32) {
            fn boot(time: Duration) {
                pause(time);
            }

            fn ticket() -> u32 {
                served += 1;
                served
            }
        }

        new server = Server(0);
        server.boot(start_up);

        let mut trace = Vec::new();
        for attempt in 0..attempts {
            if attempt > 0 {
                pause(FIRST_DELAY * 2_u32.pow(attempt - 1));
            }
            // A time-out does not take the request back: the server still handles it, later.
            let reply: Option<u32> = within(TIME_OUT, server.ticket());
            trace.push((elapsed().as_secs(), reply));
            if reply.is_some() {
                break;
            }
        }
        trace
    }
}

fn main() -> Result<(), aie::Error> {
    for (second, reply) in retry(10, HOUR).fast_forward().run()? {
        match reply {
            Some(ticket) => println!("{second:>5} s: got ticket {ticket}"),
            None => println!("{second:>5} s: timed out"),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trace(attempts: u32, start_up: Duration) -> Trace {
        aie::explore(20, || retry(attempts, start_up).fast_forward()).unwrap().unwrap()
    }

    #[test]
    fn the_client_backs_off_until_the_server_is_up() {
        let expected = [(10, None), (80, None), (210, None), (460, None), (950, None), (1920, None), (3840, Some(7))];
        assert_eq!(trace(10, HOUR), expected);
    }

    #[test]
    fn the_client_gives_up_after_its_last_attempt() {
        assert_eq!(trace(2, HOUR), [(10, None), (80, None)]);
    }

    #[test]
    fn a_reply_must_come_before_the_deadline() {
        assert_eq!(trace(1, TIME_OUT - Duration::from_nanos(1)), [(9, Some(1))]);
        assert_eq!(trace(1, TIME_OUT), [(10, None)]);
    }
}
