fn main() {
    let _ = aie::aie! {
        actor Peer { fn ping(n: u8) -> u8 { n } }
        new peer = Peer();
        let peers = vec![peer];
        let reply = peers[0].ping(1);
        peers.iter().for_each(|peer| { peer.ping(2); });
        reply + 1
    };
}
