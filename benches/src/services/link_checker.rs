//! The link checker on tokio.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::SocketAddr;

use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::site::{ATTEMPTS, BACK_OFF, IN_FLIGHT, MAX_PAGES, Page, TIME_OUT, fetch};

async fn visit(site: SocketAddr, path: &str) -> Page {
    for attempt in 0..ATTEMPTS {
        if attempt > 0 {
            sleep(BACK_OFF * (1 << (attempt - 1))).await;
        }
        if let Ok(Some(page)) = timeout(TIME_OUT, fetch(site, path, attempt)).await {
            return page;
        }
    }
    Page::Unavailable
}

pub async fn check(site: SocketAddr) -> BTreeMap<String, Page> {
    let (mut seen, mut report) = (BTreeSet::from(["/0".to_owned()]), BTreeMap::new());
    let (mut frontier, mut visits) = (VecDeque::from(["/0".to_owned()]), JoinSet::new());
    for _ in 0..MAX_PAGES {
        while visits.len() < IN_FLIGHT
            && let Some(path) = frontier.pop_front()
        {
            visits.spawn(async move { (path.clone(), visit(site, &path).await) });
        }
        let Some(visited) = visits.join_next().await else { break };
        let (path, page) = visited.unwrap();
        if let Page::Links(links) = &page {
            frontier.extend(links.iter().filter(|&link| seen.insert(link.clone())).cloned());
        }
        report.insert(path, page);
    }
    report
}
