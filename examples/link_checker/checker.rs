//! The concurrent part of the link checker.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;

use aie::{Program, aie};

use super::site::{ATTEMPTS, BACK_OFF, IN_FLIGHT, MAX_PAGES, Page, TIME_OUT, fetch};

/// Every page that can be reached from `/0`, by its path.
pub fn check(site: SocketAddr) -> Program<impl Future<Output = BTreeMap<String, Page>>> {
    aie! {
        fn visit(site: SocketAddr, path: String) -> Page {
            for attempt in 0..ATTEMPTS {
                if attempt > 0 {
                    pause(BACK_OFF * (1 << (attempt - 1)));
                }
                let path = path.clone();
                if let Some(Some(page)) = within(TIME_OUT, fetch(site, &path, attempt).await) {
                    return page;
                }
            }
            Page::Unavailable
        }

        #[capacity(MAX_PAGES)]
        new frontier: stream String;
        new visited: mailbox (String, Page);
        spawn {
            #[limit(IN_FLIGHT)]
            join for path in frontier {
                set(visited, (path.clone(), visit(site, path)));
            };
        };

        let (mut seen, mut report) = (BTreeSet::from(["/0".to_owned()]), BTreeMap::new());
        set(frontier, "/0".to_owned());
        // The frontier feeds itself, so only a bound on the pages shows that this ends.
        for _ in 0..MAX_PAGES {
            let (path, page) = get(visited);
            if let Page::Links(links) = &page {
                for link in links {
                    if seen.insert(link.clone()) {
                        set(frontier, link.clone());
                    }
                }
            }
            report.insert(path, page);
            if report.len() == seen.len() {
                break;
            }
        }
        report
    }
}
