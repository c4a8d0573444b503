//! `show NAME`: one RNA's partners, and where they pair on it.

use std::ops::Range;

use super::{LISTED, Page};
use crate::error::{Error, Result};
use crate::export::table::Shown::{self, Rank};
use crate::export::table::Table;
use crate::export::text::{printable, thousands};
use crate::model::{GenePart, Interaction, Locus, PartnerId, Rna, Row, RowKind, numbered};
use crate::pairing::Profile;
use crate::store::Term;
use crate::suggest::did_you_mean;

const LISTED_PARTNERS: usize = 15;
const COLUMNS: [(&str, Shown); 8] = [
    ("partner", Rank(0)),
    ("reads", Rank(0)),
    ("molecules", Rank(3)),
    ("padj", Rank(0)),
    ("binding", Rank(2)),
    ("part", Rank(4)),
    ("from_start", Rank(4)),
    ("id", Rank(1)),
];

/// The lines of the chart, and the eighths that one of them can show.
const HEIGHT: usize = 5;
const BLOCKS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
/// A longer RNA is drawn in bins on one line, and without its bases.
const LONGEST_SPELT_OUT: i64 = 300;
const MARGIN: usize = 8;
const TICK_EVERY: usize = 10;

impl Page<'_> {
    /// Shows each RNA that has this name: genes with copies share one.
    pub(super) fn rnas_named(&mut self, name: &str) -> Result<()> {
        let snapshot = self.cursor.snapshot();
        let Some(mut partners) = snapshot.named(name)? else {
            let names = snapshot.names()?;
            let known = names.iter().map(|(known, _)| known.as_str());
            let advice = did_you_mean(
                name,
                known,
                "the first column of `rnastore query` has the IDs",
            );
            let cause = format!("nothing in the store has the ID or the name `{name}`");
            return Err(Error::new(cause).advise(advice));
        };
        partners.sort_unstable();
        partners.dedup();
        // The partners of imported records come last, and only repeat an annotated RNA.
        let own = partners.partition_point(|partner| partner.0 < snapshot.header.sizes.partners);
        if own > 0 {
            partners.truncate(own);
        }
        for (number, &partner) in partners.iter().take(LISTED).enumerate() {
            if number > 0 {
                writeln!(self.out)?;
            }
            self.rna(partner)?;
        }
        if partners.len() > LISTED {
            let more = partners.len() - LISTED;
            self.remark(&format!(
                "{more} more RNAs have this name. Each can be shown by its ID."
            ))?;
        }
        Ok(())
    }

    fn rna(&mut self, id: PartnerId) -> Result<()> {
        let partner = self.cursor.partner(id)?;
        writeln!(self.out, "{}", self.screen.bold(&printable(&partner.name)))?;
        self.field("feature", &format!("{}, {}", partner.id, partner.biotype))?;
        self.field("product", &partner.product)?;
        if let Some(extent) = partner.extent {
            let place = self.place(Locus {
                reference: extent.reference,
                span: extent.span,
                strand: extent.strand.unwrap_or_default(),
            })?;
            self.field("place", &place)?;
        }
        if !self.partners_of(id)? {
            let advice = format!(
                "query --partner {} also finds imported records.",
                partner.id
            );
            return self.remark(&format!("No split read lies on it. {advice}"));
        }
        if self.cursor.header().is_format_1() {
            return self.remark("After `rnastore reanalyze`, this also shows where they pair.");
        }
        let profile = Profile::of(id, &mut self.cursor)?;
        self.profile(&profile)
    }

    /// Returns whether it has any interaction.
    fn partners_of(&mut self, id: PartnerId) -> Result<bool> {
        let rna = Rna::new(id, false);
        let rows = self
            .cursor
            .snapshot()
            .posting(RowKind::Interactions, [Term::Partner(id)])?;
        // Each with the side of the other RNA. Interactions are stored with most reads first.
        let mut listed: Vec<(Interaction, usize)> = Vec::new();
        let mut all = 0;
        for row in rows.unwrap_or_default() {
            if let Row::Interaction(found) = self.cursor.row(RowKind::Interactions, row)?
                && let Some(own) = found.sides.iter().position(|side| side.rna() == rna)
            {
                all += 1;
                if listed.len() < LISTED_PARTNERS {
                    listed.push((found, 1 - own));
                }
            }
        }
        if all == 0 {
            return Ok(false);
        }
        writeln!(self.out)?;
        let mut table = Table::new(self.table_style(), &COLUMNS, self.out)?;
        for (found, other) in &listed {
            let side = &found.sides[*other];
            let pooled = &found.pooled;
            let spot = pooled.spots.map(|spots| spots[*other]).unwrap_or_default();
            table.text(&self.cursor.partner(side.partner)?.rna_name(side.antisense));
            table.number(pooled.reads()).maybe(pooled.molecules());
            table.p_value(pooled.ln_padj).decimal(pooled.binding);
            table
                .symbol(spot.part.map_or("", GenePart::name))
                .shown(spot.from_start);
            table
                .symbol(&self.cursor.id_of_pair(&found.sides)?)
                .end_row()?;
        }
        table.finish()?;
        if all > listed.len() {
            let more = thousands((all - listed.len()) as u64);
            let name = &self.cursor.partner(id)?.name;
            self.remark(&format!("and {more} more: query --partner {name}"))?;
        }
        Ok(true)
    }

    fn profile(&mut self, profile: &Profile) -> Result<()> {
        let Some(peak) = profile.peak() else {
            return self.heading("None of its clusters supports a duplex in its exons.");
        };
        self.heading(if profile.is_within {
            "Where it pairs with itself"
        } else {
            "Where its partners pair"
        })?;
        let [first, last] = [peak.start, peak.end - 1].map(numbered);
        self.field(
            "peak",
            &format!("{first} to {last}, {}", profile.letters(peak)),
        )?;
        let room = self.screen.width.saturating_sub(MARGIN).max(2 * TICK_EVERY);
        let room = room - room % TICK_EVERY;
        let length = profile.extent.end - profile.extent.start;
        let is_spelt_out = length <= LONGEST_SPELT_OUT;
        let bins: Vec<_> = profile
            .bins(if is_spelt_out { usize::MAX } else { room })
            .collect();
        for line in bins.chunks(room) {
            self.chart(profile, line, is_spelt_out)?;
        }
        let which = if profile.is_partial { "largest " } else { "" };
        self.remark(&format!(
            "Molecules that pair at each base, counted from the 5' end, in the duplexes of its \
             {} {which}clusters.",
            profile.clusters
        ))?;
        if profile.omits_introns {
            self.remark("Pairs in its introns are not drawn.")?;
        }
        Ok(())
    }

    fn chart(&mut self, profile: &Profile, bins: &[Range<i64>], is_spelt_out: bool) -> Result<()> {
        let top = profile.highest(profile.extent.clone());
        let eighths =
            |bin: &Range<i64>| (profile.highest(bin.clone()) / top * (8 * HEIGHT) as f64).round();
        let heights: Vec<usize> = bins.iter().map(|bin| eighths(bin) as usize).collect();
        writeln!(self.out)?;
        for line in (0..HEIGHT).rev() {
            let block = |height: &usize| BLOCKS[height.saturating_sub(8 * line).min(8)];
            let bars: String = heights.iter().map(block).collect();
            let label = if line == HEIGHT - 1 {
                format!("{top:.0} ")
            } else {
                String::new()
            };
            let bars = self.screen.partner(0, bars.trim_end());
            writeln!(self.out, "{}", format!("{label:>MARGIN$}{bars}").trim_end())?;
        }
        let axis = if is_spelt_out {
            profile.letters(bins[0].start..bins[bins.len() - 1].end)
        } else {
            "─".repeat(bins.len())
        };
        let tick = |bins: &[Range<i64>]| format!("{:<TICK_EVERY$}", numbered(bins[0].start));
        let ticks: String = bins.chunks(TICK_EVERY).map(tick).collect();
        writeln!(self.out, "{:MARGIN$}{axis}", "")?;
        Ok(writeln!(
            self.out,
            "{:MARGIN$}{}",
            "",
            self.screen.dim(ticks.trim_end())
        )?)
    }
}
