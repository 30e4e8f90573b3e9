#![deny(warnings)]

use renamed::{Entry, Meter as Counter};

fn main() -> Result<(), aie::Error> {
    let program = aie::aie! {
        use fn renamed::{entries, keep};
        new errors: stream Entry;
        new counted: stream Entry;
        new on_disk: stream Entry;
        new done: stream Entry;
        new all = Counter();
        new disk = Counter();
        spawn keep(entries("error disk\ninfo disk\nerror network"), writer(errors), |entry| entry.level == "error");
        all.pass(reader(errors), writer(counted));
        spawn keep(reader(counted), writer(on_disk), |entry| entry.text == "disk");
        disk.pass(reader(on_disk), writer(done));
        for _ in done {}
        (all.count(), disk.count())
    };
    let (all, disk) = program.run()?;
    println!("{all} errors, {disk} on the disk");
    Ok(())
}
