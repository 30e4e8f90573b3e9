//! The syntax and checker of `aie`.
