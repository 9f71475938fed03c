// SPDX-License-Identifier: GPL-2.0

//! The table of a matrix.

use super::verdict::Verdict;

/// Lays out the `verdicts`, which go along the rows.
pub fn table(columns: &[String], verdicts: &[Verdict]) -> String {
    let line = |head: &str, cells: &[String]| {
        let cells = Vec::from_iter(cells.iter().map(|cell| format!("{cell:10}"))).join(" ");
        format!("{head:10} {}\n", cells.trim_end())
    };
    let result = |verdict: &Verdict| match verdict.status {
        0 => "pass".into(),
        status => format!("FAIL ({status})"),
    };
    let rows = verdicts.chunks(columns.len());
    let rows = rows.map(|row| {
        line(
            row[0].cell.profile.name(),
            &Vec::from_iter(row.iter().map(result)),
        )
    });
    line("profile", columns) + &String::from_iter(rows)
}
