#![deny(deprecated)]

fn main() {
    let _ = aie::aie! {
        new question: u64;
        new answer: u64;
        spawn set(answer, get(question) + 1);
        let reply = get(answer);
        set(question, reply);
    };
}
