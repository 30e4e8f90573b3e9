aie::aie! {
    pub fn pass<A: Send + 'static>(input: Reader<A>, output: Writer<A>) {
        for value in input { set(output, value); }
    }

    pub actor Pass() {
        fn run(input: Reader<u32>, output: Writer<u32>) { for n in input { set(output, n); } }
    }

    pub fn wait(answer: Pending<u32>) -> u32 { get(answer) }
}
