//! Random sequences and reads from them, for tests whose truth is known by construction.

use std::fmt::Write;

use crate::harness::Lab;

pub fn fasta(records: &[(impl AsRef<str>, impl AsRef<str>)]) -> String {
    let mut text = String::new();
    for (name, bases) in records {
        writeln!(text, ">{}\n{}", name.as_ref(), bases.as_ref()).unwrap();
    }
    text
}

/// The number of a sample's fragments that met `fate`, from the summary that `ingest` prints.
pub fn fragments(summary: &str, fate: &str) -> usize {
    let rest = summary
        .lines()
        .find_map(|line| line.trim().strip_prefix(fate));
    rest.map_or(0, |rest| {
        let count = rest.split_whitespace().next().unwrap();
        count.replace(',', "").parse().unwrap()
    })
}

impl Lab {
    /// Writes a table in which `|` stands for a tab.
    pub fn write_table(&self, name: &str, text: &str) {
        self.write(name, text.replace('|', "\t"));
    }

    /// Some columns of a query's rows, with blanks between them, and the rows sorted.
    pub fn cells(&self, query: &str, columns: &str) -> Vec<String> {
        let mut rows = Vec::new();
        for row in self.table(query) {
            let cells: Vec<&str> = columns.split(' ').map(|name| row[name].as_str()).collect();
            rows.push(cells.join(" "));
        }
        rows.sort();
        rows
    }
}
