//! A bar chart of the speed of built programs.

use super::Row;
use super::report::CAP;
use super::systems::System;

const WIDTH: f64 = 720.0;
const LEFT: f64 = 140.0;
const TOP: f64 = 58.0;
const ROW: f64 = 22.0;
/// The width of a ratio of 1.
const UNIT: f64 = 50.0;

pub fn svg(rows: &[Row]) -> String {
    let text = |x: f64, y: f64, anchor: &str, words: &str| {
        format!(r#"<text x="{x:.1}" y="{y}" text-anchor="{anchor}">{words}</text>"#)
    };
    let (mut bars, mut y) = (Vec::new(), TOP);
    for suite in rows.chunk_by(|a, b| a.case.suite == b.case.suite) {
        for (name, ratio) in suite.iter().filter_map(|row| Some((&row.case.name, row.ratio(System::Rust)?))) {
            let length = ratio.min(CAP) * UNIT;
            bars.push(text(LEFT - 8.0, y + 13.0, "end", name));
            bars.push(format!(r##"<rect x="{LEFT}" y="{y}" width="{length:.1}" height="16" fill="#2f6fb0"/>"##));
            bars.push(text(LEFT + length + 6.0, y + 13.0, "start", &format!("{ratio:.1}×")));
            y += ROW;
        }
        y += ROW / 2.0;
    }
    let (peer, height) = (LEFT + UNIT, y + 8.0);
    let title = format!(
        "Speed of dyncps build relative to the fastest of OCaml, Chez Scheme, SML/NJ and Racket (bars end at {CAP}×)"
    );
    let lines = [
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" font-family="sans-serif" font-size="13">"#
        ),
        format!(r#"<title>{title}</title><rect width="100%" height="100%" fill="white"/>"#),
        text(WIDTH / 2.0, 22.0, "middle", &title),
        bars.join("\n"),
        format!(r##"<path d="M{peer} {}V{y}" stroke="#d9822b" stroke-width="2"/>"##, TOP - 8.0),
        text(peer, TOP - 12.0, "middle", "fastest peer"),
        "</svg>\n".to_owned(),
    ];
    lines.join("\n")
}
