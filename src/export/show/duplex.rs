//! Draws a duplex in text.

use unicode_width::UnicodeWidthStr;

use super::Page;
use crate::duplex::MAX_ARM;
use crate::duplex::consensus::{MIN_HELIX, MIN_SUPPORT};
use crate::error::Result;
use crate::export::drawing::{self, Column, Drawing};
use crate::export::text::{printable, thousands};
use crate::model::{Cluster, ClusterId, ReadId, Side};
use crate::pairing::ClusterDuplex;

/// The most bases that are drawn before the first pair between the arms, and after the last.
const FLANK: usize = 40;
const LONGEST_NAME: usize = 16;
const SUPPORT: &str = "support";
const NO_BASES: &str = "No duplex: the reads came without bases, and no genome was given.";

impl Page<'_> {
    pub(super) fn consensus(&mut self, id: ClusterId, cluster: &Cluster) -> Result<()> {
        if self.cursor.header().is_format_1() {
            return self.strongest_read(cluster.pooled.best_read);
        }
        let duplex = ClusterDuplex::of(cluster, &mut self.cursor)?;
        if !duplex.has_bases() {
            return self.heading(NO_BASES);
        }
        let name = id.name();
        let Some(drawing) = Drawing::of_cluster(&duplex) else {
            self.heading(&format!("The reads of {name} support no duplex."))?;
            return self.remark(&format!(
                "No helix of {MIN_HELIX} pairs is in {:.0}% of their folds. The RNAs may only be \
                 near each other, or the cluster may join several sites, which --cluster-overlap \
                 tells apart.",
                100.0 * MIN_SUPPORT
            ));
        };
        let folded = duplex.consensus.molecules as u64;
        let all = u64::from(cluster.pooled.support.evidence.molecules);
        let molecules = match folded {
            1 => "1 molecule".to_owned(),
            _ if folded < all => format!("{folded} of {} molecules", thousands(all)),
            _ => format!("{folded} molecules"),
        };
        self.heading(&format!("Consensus duplex of {name}, from {molecules}"))?;
        self.draw(drawing, &cluster.sides, true)?;
        self.remark("Support is the share of the folds that have a pair, in tenths; * is all.")
    }

    /// For a store without clusters, or one that does not know their molecules.
    pub(super) fn strongest_read(&mut self, read: ReadId) -> Result<()> {
        let best = self.cursor.read(read)?;
        let model = self.cursor.header().energy_model;
        let drawing = drawing::draw(model, &[&best]).pop().flatten();
        let Some((drawing, energy)) = drawing.zip(best.read.energy) else {
            return self.heading(NO_BASES);
        };
        let Ok(call) = &best.call else {
            return Ok(());
        };
        self.heading(&format!(
            "Strongest duplex: {energy} kcal/mol ({} model), in read {}",
            model.name(),
            best.read.name
        ))?;
        let is_forced = drawing.forced;
        let mut bases = drawing
            .columns
            .iter()
            .flat_map(|column| column.bases)
            .flatten();
        let has_hairpins = bases.any(|base| base.letter.is_lowercase());
        self.draw(drawing, &call.sides, false)?;
        if is_forced {
            self.remark(
                "At that energy the arms lie apart; drawn is their best pairing with each other.",
            )?;
        }
        if has_hairpins {
            self.remark("Lower-case bases pair within their own arm.")?;
        }
        if best
            .read
            .paired_arms()
            .iter()
            .any(|arm| arm.bases.len() > MAX_ARM)
        {
            self.remark(&format!(
                "Only the {MAX_ARM} nt of each arm next to the junction were folded."
            ))?;
        }
        Ok(())
    }

    fn draw(&mut self, mut drawing: Drawing, sides: &[Side; 2], with_support: bool) -> Result<()> {
        drawing.crop(FLANK);
        let columns = drawing.columns;
        let names: [String; 2] = self.cursor.partners(sides)?.map(|partner| {
            printable(&partner.name)
                .chars()
                .take(LONGEST_NAME)
                .collect()
        });
        let name_width = names[0].width().max(names[1].width());
        let positions = columns.iter().flat_map(|column| column.bases).flatten();
        let highest = positions.filter_map(|base| base.position).max();
        let digits = highest.unwrap_or(1).to_string().len();
        // Before the bases stand a name, a position and an end, such as `dsrA 120 5' `.
        let indent = name_width + digits + 5;
        let room = self
            .screen
            .width
            .saturating_sub(indent + digits + 4)
            .max(20);
        let per_line = columns.len().div_ceil(columns.len().div_ceil(room));
        let letters = [0, 1].map(|side| letters(&columns, side));
        for (line, shown) in columns.chunks(per_line).enumerate() {
            let [top, bottom] = [0, 1].map(|side| {
                let [left, right] = if side == 0 {
                    ["5'", "3'"]
                } else {
                    ["3'", "5'"]
                };
                let [first, last] = end_positions(shown, side);
                let letters: String = letters[side][line * per_line..][..shown.len()]
                    .iter()
                    .collect();
                let letters = self.screen.partner(side, &letters);
                let name = &names[side];
                let padding = " ".repeat(name_width - name.width());
                format!("{name}{padding} {first:>digits$} {left} {letters} {right} {last}")
            });
            let bonds = " ".repeat(indent) + &shown.iter().map(Column::bond).collect::<String>();
            writeln!(self.out)?;
            for row in [top, bonds, bottom] {
                writeln!(self.out, "{}", row.trim_end())?;
            }
            let tenths: String = shown.iter().map(|column| tenths(column.support)).collect();
            if with_support && !tenths.trim().is_empty() {
                let label = self.screen.dim(&format!("{SUPPORT:indent$}"));
                writeln!(self.out, "{label}{}", tenths.trim_end())?;
            }
        }
        Ok(())
    }
}

/// One row, with `-` across from a bulge and blanks beyond its ends.
fn letters(columns: &[Column], side: usize) -> Vec<char> {
    let has_base = |column: &Column| column.bases[side].is_some();
    let first = columns.iter().position(has_base).unwrap_or(0);
    let last = columns.iter().rposition(has_base).unwrap_or(0);
    let letter = |(index, column): (usize, &Column)| match column.bases[side] {
        Some(base) => base.letter,
        None if (first..=last).contains(&index) => '-',
        None => ' ',
    };
    columns.iter().enumerate().map(letter).collect()
}

fn end_positions(columns: &[Column], side: usize) -> [String; 2] {
    let mut positions = columns
        .iter()
        .filter_map(|column| column.bases[side]?.position);
    let ends = [positions.clone().next(), positions.next_back()];
    ends.map(|position| position.map(|at| at.to_string()).unwrap_or_default())
}

fn tenths(support: Option<f64>) -> char {
    match support {
        Some(share) => char::from_digit((10.0 * share) as u32, 10).unwrap_or('*'),
        None => ' ',
    }
}
