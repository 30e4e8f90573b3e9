fn main() {
    let _ = aie::aie! {
        new tx: stream u64;
        tx.send(1).await;
        tx.recv().await
    };
}
