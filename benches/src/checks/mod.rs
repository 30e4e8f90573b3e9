//! The measurements that are not races against another library.

pub mod build_time;
pub mod cores;
pub mod extremes;
pub mod fairness;
pub mod instants;
pub mod memory;
