//! The density against the count, as vector graphics.

use super::table::Point;
use crate::geometry::vector::{largest, smallest};

/// In pixels: the page, and the ends of the axes on it.
const PAGE: [f64; 2] = [900.0, 500.0];
const AXES: [[f64; 2]; 2] = [[80.0, 880.0], [445.0, 40.0]];
const VERDICTS: [(&str, &str); 3] = [("better", "#3cae8c"), ("equal", "#4287d6"), ("short", "#f2a63b")];
const INK: &str = "#334155";

/// Round numbers a round step apart, from below the least value to above the greatest.
fn ticks(values: impl Iterator<Item = f64> + Clone, least_step: f64) -> Vec<f64> {
    let [low, high] =
        Some([smallest(values.clone()), largest(values)]).filter(|[low, high]| low <= high).unwrap_or([0.0, 1.0]);
    let wanted = ((high - low) / 10.0).max(least_step);
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|it| it * 10f64.powf(wanted.log10().floor()))
        .into_iter()
        .find(|it| *it >= wanted)
        .unwrap_or(wanted);
    let [first, last] = [(low / step).floor() as i64, (high / step).ceil() as i64];
    (first..=last.max(first + 1)).map(|tick| tick as f64 * step).collect()
}

pub(super) fn svg(points: &[Point]) -> String {
    let densities = points.iter().map(|it| it.density);
    let ticks = [
        ticks(points.iter().map(|it| it.count as f64), 1.0),
        ticks(densities.clone(), 1e-4 * largest(densities).max(1e-12)),
    ];
    let pixel = |axis: usize, value: f64| {
        let ([from, to], [low, high]) = (AXES[axis], [ticks[axis][0], ticks[axis][ticks[axis].len() - 1]]);
        (10.0 * (from + (to - from) * (value - low) / (high - low))).round() / 10.0
    };
    let ([[left, right], [bottom, top]], [width, height]) = (AXES, PAGE);
    let text = |x: f64, y: f64, anchor: &str, words: &str| {
        format!(r#"<text x="{x}" y="{y}" text-anchor="{anchor}">{words}</text>"#)
    };
    let label = |value: f64| crate::solve::summary::rounded(value, 7);
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="14" fill="{INK}">"#
        ),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
        text(left.midpoint(right), height - 10.0, "middle", "count"),
        text(left, top - 16.0, "end", "density"),
    ];
    let grid = |path: String| format!(r##"<path d="{path}" stroke="#e2e8f0"/>"##);
    for (count, x) in ticks[0].iter().map(|count| (count, pixel(0, *count))) {
        lines.extend([grid(format!("M{x} {top}V{bottom}")), text(x, bottom + 22.0, "middle", &label(*count))]);
    }
    for (density, y) in ticks[1].iter().map(|density| (density, pixel(1, *density))) {
        lines.extend([grid(format!("M{left} {y}H{right}")), text(left - 10.0, y + 5.0, "end", &label(*density))]);
    }
    let places: Vec<[f64; 2]> = points.iter().map(|it| [pixel(0, it.count as f64), pixel(1, it.density)]).collect();
    let curve = Vec::from_iter(places.iter().map(|[x, y]| format!("{x},{y}"))).join(" ");
    lines.push(format!(r#"<polyline points="{curve}" fill="none" stroke="{INK}"/>"#));
    let radius = (400.0 / points.len() as f64).clamp(1.5, 4.5);
    for (Point { count, density, verdict }, [x, y]) in points.iter().zip(places) {
        let color = VERDICTS.iter().find(|it| Some(it.0) == *verdict).map_or(INK, |it| it.1);
        lines.push(format!(
            r#"<circle cx="{x}" cy="{y}" r="{radius}" fill="{color}"><title>{count}: {}</title></circle>"#,
            label(*density)
        ));
    }
    for ((word, color), place) in VERDICTS.iter().zip(0..).filter(|_| points.iter().any(|it| it.verdict.is_some())) {
        let (x, y) = (right - 230.0 + 80.0 * f64::from(place), top - 16.0);
        lines.push(format!(r#"<text x="{x}" y="{y}"><tspan fill="{color}">●</tspan> {word}</text>"#));
    }
    lines.join("\n") + "\n</svg>\n"
}
