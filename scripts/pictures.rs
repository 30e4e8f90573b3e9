//! Writes diagrams and timelines that are hard to draw, for `pictures.mjs`. Beside each is the text that it must show.

use aie::{Trace, aie};
use std::time::Duration;
use std::{fmt, fs};

/// Text that Mermaid, HTML or JSON could take for its own.
const AWKWARD: &[&str] = &[
    "$$e$$ $$$x$$$",
    "<b>bold</b><br/>&lt; &amp;",
    "a; b #35; #quot; %% c",
    "%%{init: {'theme': 'dark'}}%%",
    "wrap: nowrap:text",
    "style a:#f00; classDef b:#0f0;",
    "`**bold**` _x_ fa:fa-car",
    "\"quoted\" \\n \\",
    "end; loop; Note over p0: x",
    "p0->>p1: x",
    "ﬂ°°60¶ß ﬂ°amp¶ß",
    "größe 漢字 🦀",
];

/// Shows as it is, with no quotes or escapes.
struct Raw(&'static str);

impl fmt::Debug for Raw {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0)
    }
}

fn write(name: &str, text: &str, shown: &[&str]) {
    fs::write(name, text).unwrap();
    fs::write(format!("{name}.shown"), shown.join("\n")).unwrap();
}

macro_rules! threads {
    ($($n:tt)*) => { aie! { $({ new x: u8; spawn set(x, $n); get(x); new y: u8; spawn set(y, $n); get(y); })* } };
}

macro_rules! tenfold {
    ($($n:tt)*) => { threads!($($n $n $n $n $n $n $n $n $n $n)*) };
}

fn show(_: &str) {}

fn flowcharts() {
    let program = aie! {
        new end: Vec<&'static str>;
        new __x__: stream [u8; 2];
        spawn show("$$e$$ $$$x$$$");
        spawn show("<b>x</b> &lt; `**b**` fa:fa-car");
        spawn show("style a:#f00; direction TB %% ﬂ°°60¶ß");
        spawn set(end, Vec::new());
        for _ in __x__ {}
        get(end)
    };
    let shown = [
        "Vec<&'static str>",
        "__x__",
        "$$e$$ $$$x$$$",
        "<b>x</b> &lt; `**b**` fa:fa-car",
        "style a:#f00; direction TB %% ﬂ°°60¶ß",
    ];
    write("awkward_program.mmd", &program.diagram(), &shown);
    write("large_program.mmd", &tenfold!(0 1 2 3 4 5 6 7 8 9).diagram(), &["first thread", "left out"]);
}

fn traces() {
    aie! {
        actor Echo {
            fn say(text: Raw) -> Raw {
                text
            }

            fn fail(text: &'static str) {
                Err::<(), _>(text)?;
            }
        }
    }
    let trace = Trace::new();
    let program = aie! {
        #[restart(100)]
        new echo = Echo();
        for &text in AWKWARD {
            echo.say(Raw(text));
            echo.fail(text);
            pause(Duration::from_secs(1));
        }
        echo.say(Raw(""));
        echo.say(Raw("two\nlines\u{2028}\0"));
    };
    program.trace(&trace).fast_forward().run().unwrap();
    write("awkward_trace.mmd", &trace.sequence_diagram(), AWKWARD);
    write("awkward_trace.json", &trace.timeline(), AWKWARD);

    for (name, text) in [("long_trace", "short".to_owned()), ("wordy_trace", "<;>".repeat(100))] {
        let (trace, text): (_, &'static str) = (Trace::new(), text.leak());
        let program = aie! {
            new echo = Echo();
            let !echo = !echo;
            let !text = !text;
            join for _ in 0..20 {
                for _ in 0..100 {
                    echo.say(Raw(text));
                    pause(Duration::from_millis(1));
                }
            };
            echo.say(Raw("last"));
        };
        program.trace(&trace).fast_forward().run().unwrap();
        write(&format!("{name}.mmd"), &trace.sequence_diagram(), &["earlier events are left out", "say(last)"]);
        write(&format!("{name}.json"), &trace.timeline(), &["say(last)"]);
    }
    write("empty_trace.mmd", &Trace::new().sequence_diagram(), &["main"]);
}

fn main() {
    flowcharts();
    traces();
}
