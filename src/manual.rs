//! Runs the code in the manual as doctests.

macro_rules! page {
    ($name:ident) => {
        #[doc = include_str!(concat!("../docs/", stringify!($name), ".md"))]
        mod $name {}
    };
}

#[doc = include_str!("../README.md")]
mod readme {}

page!(actors);
page!(deadlock);
page!(diagrams);
page!(errors);
page!(guarantee);
page!(guide);
page!(libraries);
page!(reference);
page!(stopping);
page!(streams);
page!(testing);
page!(time);
