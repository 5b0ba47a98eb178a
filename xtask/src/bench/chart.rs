//! The time ratios of one set as an SVG chart. The scale is logarithmic, and bars start at 1, so
//! that twice as fast and twice as slow look equally large.

use super::Results;

const COLOURS: [&str; 2] = ["#1f6fb2", "#e08a1e"];
const WIDTH: f64 = 720.0;
const LEFT: f64 = 130.0;
const RIGHT: f64 = WIDTH - 25.0;
const TOP: f64 = 64.0;
const ROW: f64 = 14.0;
const BARS: f64 = 10.0;

pub fn svg(benchmarks: &[String], all: &[Results], rival: &str) -> String {
    let times = |index: usize| all.iter().map(|results| Some(results.comparisons[index]?.ratios()[0])).collect();
    let mut rows: Vec<(&str, Vec<Option<f64>>)> =
        benchmarks.iter().enumerate().map(|(index, name)| (name.as_str(), times(index))).collect();
    rows.sort_by(|(_, a), (_, b)| a[0].unwrap_or(f64::INFINITY).total_cmp(&b[0].unwrap_or(f64::INFINITY)));

    let powers = || rows.iter().flat_map(|(_, ratios)| ratios).flatten().map(|ratio| ratio.log2());
    let (least, greatest) = (powers().fold(-1.0, f64::min).floor(), powers().fold(1.0, f64::max).ceil());
    let x = |power: f64| LEFT + (power - least) / (greatest - least) * (RIGHT - LEFT);
    let bottom = TOP + ROW * rows.len() as f64;

    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{}" font-family="sans-serif" font-size="11">"#,
            bottom + ROW
        ),
        rectangle(0.0, 0.0, WIDTH, bottom + ROW, "white"),
        text(LEFT, 16.0, "start", &format!("Run time as a share of {rival}'s (left of 1 is faster)")),
    ];
    for (index, (results, colour)) in all.iter().zip(COLOURS).enumerate() {
        let left = LEFT + 220.0 * index as f64;
        let label = format!("{}, geometric mean {:.2}", results.architecture, results.geometric_means()[0]);
        parts.extend([rectangle(left, 26.0, BARS, BARS, colour), text(left + 15.0, 35.0, "start", &label)]);
    }
    for power in least as i32..=greatest as i32 {
        let label = if power < 0 { format!("1/{}", 1u64 << -power) } else { (1u64 << power).to_string() };
        parts.push(rectangle(x(power.into()) - 0.5, TOP, 1.0, bottom - TOP, if power == 0 { "#444" } else { "#ddd" }));
        parts.push(text(x(power.into()), TOP - 6.0, "middle", &label));
    }
    let thickness = BARS / all.len() as f64;
    for (index, (name, ratios)) in rows.iter().enumerate() {
        let top = TOP + ROW * index as f64 + (ROW - BARS) / 2.0;
        let suffix = if ratios.contains(&None) { " (failed)" } else { "" };
        parts.push(text(LEFT - 8.0, top + BARS - 1.0, "end", &format!("{name}{suffix}")));
        for (position, (ratio, colour)) in ratios.iter().zip(COLOURS).enumerate() {
            let (start, end) = (x(0.0), x(ratio.map_or(0.0, f64::log2)));
            parts.push(rectangle(
                start.min(end),
                top + thickness * position as f64,
                (end - start).abs(),
                thickness,
                colour,
            ));
        }
    }
    parts.join("\n") + "\n</svg>\n"
}

fn rectangle(x: f64, y: f64, width: f64, height: f64, colour: &str) -> String {
    format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{colour}"/>"#)
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{words}</text>"#)
}
