//! The macro behind `aie`.
