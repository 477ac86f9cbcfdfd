//! Ratios, and the Markdown tables that show them.

use super::Row;
use super::systems::System;

/// The most that one ratio counts for in a mean.
pub const CAP: f64 = 10.0;

impl Row {
    fn seconds(&self, system: System) -> Option<f64> {
        self.outcomes.iter().find(|(other, _)| *other == system)?.1.ok().map(|timing| timing.seconds)
    }

    /// The fastest peer's time over that of `system`. For a yardstick, its time over that of `dyncps build`.
    pub fn ratio(&self, system: System) -> Option<f64> {
        if system.is_yardstick() {
            return Some(self.seconds(system)? / self.seconds(System::Rust)?);
        }
        let peers = System::ALL.into_iter().filter(|peer| peer.is_peer()).filter_map(|peer| self.seconds(peer));
        Some(peers.min_by(f64::total_cmp)? / self.seconds(system)?)
    }
}

/// The geometric mean, with each ratio capped.
pub fn mean(ratios: &[f64]) -> Option<f64> {
    let logarithms = ratios.iter().map(|ratio| ratio.min(CAP).ln());
    (!ratios.is_empty()).then(|| (logarithms.sum::<f64>() / ratios.len() as f64).exp())
}

/// A table whose first line is its heading. All columns but the first are numbers.
pub fn markdown(lines: &[Vec<String>]) -> String {
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0).max(3);
    let widths: Vec<usize> = (0..lines[0].len()).map(width).collect();
    let rule =
        widths.iter().enumerate().map(|(column, width)| "-".repeat(width - 1) + if column == 0 { "-" } else { ":" });
    let rule: Vec<String> = rule.collect();
    let mut text = String::new();
    for line in [&lines[0], &rule].into_iter().chain(&lines[1..]) {
        for (column, (cell, &width)) in line.iter().zip(&widths).enumerate() {
            text += &if column == 0 { format!("| {cell:<width$} ") } else { format!("| {cell:>width$} ") };
        }
        text += "|\n";
    }
    text + "\n"
}

pub fn tables(rows: &[Row]) -> String {
    let systems: Vec<System> = rows[0].outcomes.iter().map(|&(system, _)| system).collect();
    let heading = |first: &str| {
        [first].into_iter().chain(systems.iter().map(|system| system.title())).map(String::from).collect()
    };
    let times = |ratio: Option<f64>| ratio.map_or("–".to_owned(), |ratio| format!("{ratio:.2}"));

    let mut speeds: Vec<Vec<String>> = vec![heading("Speed; fastest peer = 1")];
    for (title, _) in speeds[0][1..].iter_mut().zip(&systems).filter(|(_, system)| system.is_yardstick()) {
        *title = format!("build; {title} = 1");
    }
    for suite in rows.chunk_by(|a, b| a.case.suite == b.case.suite) {
        for row in suite {
            let cells = row.outcomes.iter().map(|(system, outcome)| match outcome {
                Ok(_) => times(row.ratio(*system)),
                Err(miss) => miss.text().to_owned(),
            });
            speeds.push([row.case.name.clone()].into_iter().chain(cells).collect());
        }
        let means = systems.iter().map(|&system| {
            let ratios: Vec<f64> = suite.iter().filter_map(|row| row.ratio(system)).collect();
            let partial = !ratios.is_empty() && ratios.len() < suite.len();
            format!(
                "**{}**{}",
                times(mean(&ratios)),
                if partial { format!(" ({} of {})", ratios.len(), suite.len()) } else { String::new() }
            )
        });
        speeds.push([format!("**Mean: {}**", suite[0].case.suite)].into_iter().chain(means).collect());
    }

    let mut costs: Vec<Vec<String>> = vec![heading("Seconds, peak MB")];
    let builders = [(System::Rust, "Build, seconds"), (System::Baseline, "Baseline's build")];
    costs[0].extend(builders.iter().filter(|(system, _)| systems.contains(system)).map(|&(_, title)| title.into()));
    for row in rows {
        let cells = row.outcomes.iter().map(|(_, outcome)| match outcome {
            Ok(timing) => format!("{:.3}, {:.0}", timing.seconds, timing.megabytes),
            Err(miss) => miss.text().to_owned(),
        });
        let builds = builders.iter().filter(|(system, _)| systems.contains(system)).map(|(system, _)| {
            times(row.build_seconds.iter().find(|(other, _)| other == system).map(|&(_, seconds)| seconds))
        });
        let name = format!("{} {}", row.case.name, row.case.large.n);
        costs.push([name].into_iter().chain(cells).chain(builds).collect());
    }
    markdown(&speeds) + &markdown(&costs)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_mean_caps_each_ratio() {
        assert!(super::mean(&[1000.0, 0.4]).is_some_and(|mean| (mean - 2.0).abs() < 1e-9));
        assert_eq!(super::mean(&[]), None);
    }
}
