//! Checks every link of a local web site, with 16 requests in flight, retries and a sorted report.

mod checker;
mod site;

use std::collections::BTreeMap;

use site::Page;

fn broken(report: &BTreeMap<String, Page>) -> Vec<String> {
    let broken = report.iter().filter(|(_, page)| !matches!(page, Page::Links(_)));
    broken.map(|(path, page)| format!("{path}: {page:?}")).collect()
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let report = checker::check(site::serve(500).await?).real_time().await?;
    println!("{} pages, of which these are broken:\n{}", report.len(), broken(&report).join("\n"));
    Ok(())
}

#[tokio::test]
async fn both_clocks_give_one_report_and_the_logical_one_gives_one_trace() {
    let site = site::serve(30).await.unwrap();
    let report = checker::check(site).real_time().await.unwrap();
    assert_eq!(broken(&report), ["/29: Unavailable", "/30: NotFound", "/31: NotFound"]);

    let traces = [aie::Trace::new(), aie::Trace::new()];
    for trace in &traces {
        assert_eq!(checker::check(site).fast_forward().trace(trace).await.unwrap(), report);
    }
    assert_eq!(traces[0].to_string(), traces[1].to_string());
}
