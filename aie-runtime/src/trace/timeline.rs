//! A trace in the JSON that Chrome's trace viewer and Perfetto read.

use std::collections::BTreeMap;
use std::time::Duration;

use super::{Log, Who};
use crate::site::Place;

pub(super) fn write(log: &Log) -> String {
    let (mut tracks, mut entries) = (BTreeMap::new(), Vec::new());
    let mut track = |who: &Who| {
        let next = tracks.len() + 1;
        *tracks.entry(who.to_string()).or_insert(next)
    };
    for span in &log.spans {
        let (name, track) = (string(&format!("instant {}", span.instant)), track(&span.who));
        let (from, length) = (micros(span.from), micros(span.to.saturating_sub(span.from)));
        entries.push(format!(r#"{{"name":{name},"ph":"X","pid":1,"tid":{track},"ts":{from},"dur":{length}}}"#));
    }
    for event in &log.events {
        let (name, track, at) = (string(&event.happening.to_string()), track(&event.who), micros(event.real_time));
        let (instant, time) = (event.instant, string(&format!("{:?}", event.time)));
        let place = string(&event.site.map(|site| Place::of(site).to_string()).unwrap_or_default());
        let args = format!(r#"{{"instant":{instant},"time":{time},"place":{place}}}"#);
        // Chrome's DevTools drop an event whose phase is the lower-case `i`.
        entries.push(format!(r#"{{"name":{name},"ph":"I","s":"t","pid":1,"tid":{track},"ts":{at},"args":{args}}}"#));
    }
    for (name, track) in tracks {
        let name = string(&name);
        entries.push(format!(r#"{{"name":"thread_name","ph":"M","pid":1,"tid":{track},"args":{{"name":{name}}}}}"#));
    }
    format!("{{\"traceEvents\":[\n{}\n]}}\n", entries.join(",\n"))
}

fn micros(duration: Duration) -> String {
    format!("{}.{:03}", duration.as_micros(), duration.as_nanos() % 1000)
}

fn string(text: &str) -> String {
    let escape = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        '\0'..='\u{1f}' => format!("\\u{:04x}", u32::from(character)),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
