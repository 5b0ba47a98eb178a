//! Counts of requests, in Prometheus's text format. No label comes from a request's text.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::store::Store;

/// A group of routes.
#[derive(Clone, Copy)]
pub(super) enum Area {
    Index,
    Blobs,
    Api,
    Monitoring,
    Pages,
}

/// By `Area`.
const AREAS: [&str; 5] = ["index", "blobs", "api", "monitoring", "pages"];
/// In seconds.
const BOUNDS: [f64; 7] = [0.001, 0.005, 0.025, 0.1, 0.5, 5.0, f64::INFINITY];

impl Area {
    pub fn of(path: &str) -> Area {
        match path.split('/').nth(1) {
            Some("index" | "config.json") => Area::Index,
            Some("blobs") => Area::Blobs,
            Some("api") => Area::Api,
            Some("health" | "metrics") => Area::Monitoring,
            _ => Area::Pages,
        }
    }
}

#[derive(Default)]
pub(super) struct Metrics {
    areas: [Counts; AREAS.len()],
    under_way: AtomicU64,
    changes: AtomicU64,
}

#[derive(Default)]
struct Counts {
    /// By the first digit of the status, from 2.
    statuses: [AtomicU64; 4],
    /// By the first of `BOUNDS` that the duration is within.
    durations: [AtomicU64; BOUNDS.len()],
    microseconds: AtomicU64,
}

/// A request under way.
pub(super) struct Timer<'a> {
    metrics: &'a Metrics,
    area: Area,
    start: Instant,
}

impl Timer<'_> {
    pub fn finish(self, status: StatusCode) {
        let (counts, duration) = (&self.metrics.areas[self.area as usize], self.start.elapsed());
        counts.statuses[usize::from(status.as_u16() / 100).clamp(2, 5) - 2].fetch_add(1, Relaxed);
        counts.durations[BOUNDS.partition_point(|&bound| bound < duration.as_secs_f64())].fetch_add(1, Relaxed);
        counts.microseconds.fetch_add(duration.as_micros() as u64, Relaxed);
    }
}

impl Drop for Timer<'_> {
    fn drop(&mut self) {
        self.metrics.under_way.fetch_sub(1, Relaxed);
    }
}

impl Metrics {
    pub fn start(&self, area: Area) -> Timer<'_> {
        self.under_way.fetch_add(1, Relaxed);
        Timer { metrics: self, area, start: Instant::now() }
    }

    pub fn count_change(&self) {
        self.changes.fetch_add(1, Relaxed);
    }

    pub fn report(&self, store: &Store) -> Response {
        let (mut requests, mut durations) = (Vec::new(), Vec::new());
        for (area, counts) in AREAS.iter().zip(&self.areas) {
            for (digit, count) in (2..).zip(&counts.statuses) {
                requests.push(format!("{{area=\"{area}\",status=\"{digit}xx\"}} {}", count.load(Relaxed)));
            }
            let mut total = 0;
            for (bound, count) in BOUNDS.iter().zip(&counts.durations) {
                total += count.load(Relaxed);
                let bound = if bound.is_finite() { bound.to_string() } else { "+Inf".into() };
                durations.push(format!("_bucket{{area=\"{area}\",le=\"{bound}\"}} {total}"));
            }
            durations.push(format!("_sum{{area=\"{area}\"}} {}", counts.microseconds.load(Relaxed) as f64 / 1e6));
            durations.push(format!("_count{{area=\"{area}\"}} {total}"));
        }
        let single = |count: &AtomicU64| vec![format!(" {}", count.load(Relaxed))];
        let mut text = String::new();
        for (name, kind, help, samples) in [
            ("requests_total", "counter", "Requests answered", requests),
            ("request_seconds", "histogram", "Time until the answer's head", durations),
            ("requests_under_way", "gauge", "Requests not yet answered", single(&self.under_way)),
            ("changes_total", "counter", "Changes to versions and owners", single(&self.changes)),
            ("write_conflicts_total", "counter", "Conditional writes that were tried again", single(&store.conflicts)),
        ] {
            text += &format!("# HELP scm_registry_{name} {help}.\n# TYPE scm_registry_{name} {kind}\n");
            text.extend(samples.iter().map(|sample| format!("scm_registry_{name}{sample}\n")));
        }
        ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response()
    }
}
