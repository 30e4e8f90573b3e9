//! How large a program may be. Past each limit, the macro or rustc would overflow its stack or hang.

/// How deep brackets, terms, types and patterns may nest.
pub const NESTING: usize = 100;

/// How many constructors one type may have, with the contents of its regions written out.
pub const TYPE_SIZE: usize = 1000;

/// How many statements one thread, closure, function or actor may have.
pub const STATEMENTS: usize = 2000;
