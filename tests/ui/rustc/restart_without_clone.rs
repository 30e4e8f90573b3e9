struct Connection;

fn main() {
    let _ = aie::aie! {
        actor Client(connection: Connection) {
            fn close() { let _ = &connection; }
        }
        #[restart(3)]
        new client = Client(Connection);
        client.close();
    };
}
