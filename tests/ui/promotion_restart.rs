fn main() {
    let _ = aie::aie! {
        actor Printer(lines: Writer<String>) {}
        new lines: stream String;
        #[restart(3)]
        new printer = Printer(writer(lines));
    };
}
