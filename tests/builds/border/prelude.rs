// What every case can name.

#![allow(dead_code, unused_macros, unused_imports)]

use aie::aie;
use std::fmt::Debug;
use std::sync::Mutex;
use std::time::Duration;

const Z: Duration = Duration::ZERO;

fn block_on<F: std::future::Future>(future: F) -> F::Output {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(future)
}

fn pass<T>(value: T) -> T {
    value
}

static LOG: Mutex<Vec<String>> = Mutex::new(Vec::new());

fn log<T: Debug>(value: T) -> T {
    LOG.lock().unwrap().push(format!("{value:?}"));
    value
}

fn logged() -> Vec<String> {
    std::mem::take(&mut LOG.lock().unwrap())
}

/// Logs its drop.
#[derive(Debug, PartialEq, PartialOrd)]
struct D(u32);

impl D {
    fn n(&self) -> u32 { self.0 }
    fn some(&self) -> Option<u32> { Some(self.0) }
    fn none(&self) -> Option<u32> { None }
}

impl Drop for D {
    fn drop(&mut self) {
        log(("drop", self.0));
    }
}

/// The code gives and logs the same as plain Rust and as a program, in which `pause` and `id` are operations.
macro_rules! same { ($($code:tt)*) => {{
    let plain = { let value = async { fn pause(_: Duration) {} fn id<T>(x: T) -> T { x } $($code)* }.await; format!("{value:?}") };
    let expected = (plain, logged());
    let found = { let value = aie! { fn id<T>(x: T) -> T { pause(Z); x } $($code)* }.await.unwrap(); format!("{value:?}") };
    assert_eq!((found, logged()), expected);
}} }

/// The same for the place and the message of a panic.
macro_rules! panics_alike { ($($code:tt)*) => {{
    std::panic::set_hook(Box::new(|panic| _ = log(panic.to_string())));
    let _ = std::panic::catch_unwind(|| { fn pause(_: Duration) {} fn id<T>(x: T) -> T { x } $($code)* });
    let _ = aie! { fn id<T>(x: T) -> T { pause(Z); x } $($code)* }.await;
    let (_, panics) = (std::panic::take_hook(), logged());
    assert_eq!(panics[0], panics[1]);
}} }

/// The program ends, and in one way.
macro_rules! one { ($($code:tt)*) => { assert!(aie::explore(40, || aie! { $($code)* }.fast_forward()).is_ok(), "two outcomes") } }

macro_rules! assign { ($place:expr, $value:expr) => { $place = $value } }
macro_rules! just { ($($code:tt)*) => { $($code)* } }
macro_rules! rebind { ($name:ident, $value:expr) => { let $name = $value; } }
macro_rules! twice { ($code:expr) => {{ $code; $code }} }
