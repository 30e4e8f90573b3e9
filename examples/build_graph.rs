//! A build in which every step starts at once, and waits for its inputs.
//!
//!     cargo run --example build_graph
//!
//! ```text
//! schema ─┬─ client ─┬─ bundle
//!         └─ server ─┤
//! manual ────────────┘
//! ```

use aie::aie;

/// Builds the bundle. The steps named in `broken` fail.
fn build(broken: &'static [&'static str]) -> Result<String, aie::Error> {
    aie! {
        // Two steps read the schema, so it is persistent. The other outputs move to their one reader.
        new schema: persistent !String;
        new client: String;
        new server: String;
        new manual: String;

        // The order of these lines does not matter: the reads give the order of the work.
        spawn {
            let !schema = get(schema);
            set(client, step("client", &[schema], broken).await?);
        };
        spawn {
            let !schema = get(schema);
            set(server, step("server", &[schema], broken).await?);
        };
        spawn pset(schema, !step("schema", &[], broken).await?);
        spawn set(manual, step("manual", &[], broken).await?);

        step("bundle", &[get(client), get(server), get(manual)], broken).await?
    }
    .run()
}

/// Stands in for running a tool: its output tells what it was made from.
async fn step(name: &str, inputs: &[String], broken: &[&str]) -> Result<String, String> {
    if broken.contains(&name) {
        return Err(format!("step `{name}` is broken"));
    }
    Ok(format!("{name}({})", inputs.join(", ")))
}

fn main() {
    for broken in [&[][..], &["server"]] {
        match build(broken) {
            Ok(bundle) => println!("built {bundle}"),
            Err(error) => println!("with {broken:?} broken, {error}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_step_gets_its_inputs() {
        assert_eq!(build(&[]).unwrap(), "bundle(client(schema()), server(schema()), manual())");
    }

    #[test]
    fn the_error_names_the_broken_step_and_not_those_that_wait_for_it() {
        let error = build(&["schema"]).unwrap_err();
        assert!(matches!(error, aie::Error::Failed(_)));
        assert!(error.to_string().ends_with("step `schema` is broken"), "{error}");
    }

    #[test]
    fn of_two_broken_steps_the_first_spawned_is_reported() {
        // `manual` has no input to wait for, so it tends to fail sooner.
        for _ in 0..50 {
            assert!(build(&["manual", "server"]).unwrap_err().to_string().ends_with("step `server` is broken"));
        }
    }
}
