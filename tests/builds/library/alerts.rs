#![deny(warnings)]

use aie::stages::*;
use renamed::*;
use std::time::Duration;

fn main() -> Result<(), aie::Error> {
    aie::aie! {
        use fn {batch, entries as parse, map};
        new texts: stream String;
        new alerts: stream Vec<String>;
        spawn map(parse("error a\nerror b\nerror c"), writer(texts), 2, |entry| entry.text);
        spawn batch(reader(texts), writer(alerts), 2, Duration::from_secs(1));
        for alert in alerts { println!("{alert:?}"); }
    }
    .run()
}
