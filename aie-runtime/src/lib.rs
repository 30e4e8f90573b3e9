//! The runtime behind `aie`.
