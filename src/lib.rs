//! Concurrency that the compiler proves deterministic and terminating.
