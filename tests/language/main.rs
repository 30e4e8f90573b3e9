//! What programs do, through the real macro.

#![forbid(unsafe_code)]

mod actors;
mod calculus;
mod control;
mod deadlock;
mod diagram;
mod embedding;
mod failures;
mod functions;
mod hygiene;
mod interface;
mod jobs;
mod lag;
mod libraries;
mod outflow;
mod protocols;
mod real_time;
mod returning;
mod running;
mod scopes;
mod search;
mod serving;
mod streams;
mod support;
mod surroundings;
mod time;
mod waits;
mod world;
