aie::aie! {
    actor Echo<T>() {
        fn echo(item: T) -> T { item }
    }
}

fn main() {
    let _ = aie::aie! {
        new echo = Echo();
        new s: stream u8;
        let out = echo.echo(writer(s));
        set(out, 1);
        for n in s { set(out, n); }
    };
}
