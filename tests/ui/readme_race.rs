fn main() -> Result<(), aie::Error> {
    let answer = aie::aie! {
        new x: u64;
        spawn set(x, 40);
        spawn set(x, 1);
        get(x) + 2
    };
    assert_eq!(answer.run()?, 42);
    Ok(())
}
