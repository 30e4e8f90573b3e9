//! Places in a program's source.

use std::borrow::Cow;
use std::fmt;
use std::panic::Location;

use crate::weight::Weight;

/// An operation in the source, with the name that it is written with there.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// As `file!()` gives it.
    pub file: &'static str,
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1.
    pub column: u32,
    /// The address, actor or handler that the operation is about.
    pub name: &'static str,
}

impl Site {
    pub(crate) const NONE: Self = Self { file: "", line: 0, column: 0, name: "" };
}

/// A place that starts threads, with what the scheduler has learnt about them.
#[derive(Debug)]
pub struct ThreadSite {
    pub(crate) site: Site,
    pub(crate) weight: Weight,
}

impl ThreadSite {
    /// A site whose threads count as heavy until they have proved light.
    pub const fn new(site: Site) -> Self {
        Self { site, weight: Weight::unproven() }
    }
}

/// A place in the source. It displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    file: Cow<'static, str>,
    line: u32,
    column: u32,
}

impl Place {
    /// The path of the source file, as `file!()` gives it.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// The column, counted from 1.
    pub fn column(&self) -> u32 {
        self.column
    }

    pub(crate) fn of(site: &Site) -> Self {
        Self { file: Cow::Borrowed(site.file), line: site.line, column: site.column }
    }

    pub(crate) fn of_panic(location: &Location<'_>) -> Self {
        Self { file: Cow::Owned(location.file().to_owned()), line: location.line(), column: location.column() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
