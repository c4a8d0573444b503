//! Writes the answer to a query in any format. `docs/formats.md` describes each one.

pub(crate) mod atomic;
pub(crate) mod bam;
mod bed;
mod counts;
pub(crate) mod drawing;
pub(crate) mod duplexes;
mod format;
mod graph;
pub(crate) mod gzip;
pub(crate) mod info;
mod libraries;
mod partners;
mod rif;
mod rnanue;
mod rows;
pub(crate) mod show;
pub(crate) mod table;
mod terminal;
pub(crate) mod text;

use std::io::Write;
use std::rc::Rc;

pub use format::Format;
pub(crate) use terminal::Screen;

use crate::error::{Error, Result};
use crate::model::{Partner, Row, RowKind, Side, interaction_id};
use crate::notes::Notes;
use crate::query::{Level, Query, Selection};
use crate::store::{Cursor, Snapshot};
use table::Style;

#[derive(Clone, Debug, Default)]
pub(crate) struct ExportOptions {
    /// For RIF, in place of the store's.
    pub(crate) organism: Option<String>,
    /// Tables also get the arms and structure of each row's best duplex.
    pub(crate) structures: bool,
    /// SAM and BAM get a record for every arm, and not just the two that count.
    pub(crate) all_arms: bool,
    pub(crate) screen: Screen,
    /// Threads that may share the rows of a TSV table.
    pub(crate) threads: usize,
}

/// One export: what is asked of which store.
#[derive(Clone, Copy)]
pub(crate) struct Export<'a> {
    pub(crate) snapshot: &'a Snapshot,
    pub(crate) query: &'a Query,
    pub(crate) options: &'a ExportOptions,
    pub(crate) notes: &'a Notes,
}

impl<'a> Export<'a> {
    pub(crate) fn write(self, format: Format, out: &mut dyn Write) -> Result<()> {
        let level = format.level(self.query)?;
        let kind = level.kind();
        let style = match format {
            Format::Table => Style::Terminal(self.options.screen),
            Format::Json => Style::Json,
            _ => Style::Tsv,
        };
        match format {
            Format::Table | Format::Tsv | Format::Json if !self.query.shared.is_empty() => {
                partners::shared(self, style, out)
            }
            Format::Table | Format::Tsv | Format::Json if level == Level::Partners => {
                partners::hubs(self, style, out)
            }
            Format::Table | Format::Tsv | Format::Json => rows::write(self, kind, style, out),
            Format::Counts => counts::write(self, kind, out),
            Format::Coldata => libraries::coldata(self, out),
            Format::Stats => libraries::stats(self, out),
            Format::Multiqc => libraries::multiqc(self, out),
            Format::Allints => rnanue::allints(self, out),
            Format::Interactions => rnanue::interactions(self, out),
            Format::Clusters => rnanue::clusters(self, out),
            Format::Sam => bam::write(self, false, out),
            Format::Bam => bam::write(self, true, out),
            Format::Rif => rif::write(self, out),
            Format::Bed => rif::bed(self, out),
            Format::Bed12 => bed::bed12(self, kind, out),
            Format::Bedpe => bed::bedpe(self, kind, out),
            Format::Interact => bed::interact(self, kind, out),
            Format::Arcs => bed::arcs(self, kind, out),
            Format::Jgf => graph::jgf(self, out),
            Format::Graphml => graph::graphml(self, out),
        }?;
        out.flush().map_err(Error::from)
    }

    /// The number of rows in the answer.
    pub(crate) fn count(self, format: Format) -> Result<u64> {
        match format.level(self.query)? {
            _ if !self.query.shared.is_empty() => {
                Ok(crate::query::shared(self.snapshot, self.query, self.notes)?
                    .1
                    .len() as u64)
            }
            Level::Partners => {
                Ok(crate::query::hubs(self.snapshot, self.query, self.notes)?.len() as u64)
            }
            level => self.select(level.kind())?.count(),
        }
    }

    fn select(self, kind: RowKind) -> Result<Selection<'a>> {
        Selection::new(self.snapshot, kind, self.query, self.notes)
    }

    /// The numbers of the samples that get a column or a row.
    fn samples(self) -> Result<Vec<u32>> {
        crate::query::chosen_samples(&self.snapshot.header, &self.query.filters)
    }
}

/// The two partners of a detected row.
pub(crate) struct Pair {
    pub(crate) partners: [Rc<Partner>; 2],
    antisense: [bool; 2],
}

impl Pair {
    pub(crate) fn of(cursor: &mut Cursor<'_>, sides: &[Side; 2]) -> Result<Self> {
        let partners = [
            cursor.partner(sides[0].partner)?,
            cursor.partner(sides[1].partner)?,
        ];
        Ok(Self {
            partners,
            antisense: sides.each_ref().map(|side| side.antisense),
        })
    }

    fn ends(&self) -> [(&Partner, bool); 2] {
        [0, 1].map(|side| (&*self.partners[side], self.antisense[side]))
    }

    /// The ID of the interaction that `row` is, or belongs to. Empty for a read that does not count.
    pub(crate) fn id_of(cursor: &mut Cursor<'_>, row: &Row) -> Result<String> {
        match (row, <&[Side; 2]>::try_from(row.sides())) {
            (Row::Imported(record), _) => Ok(record.id.clone()),
            (_, Ok(sides)) => {
                let labels = cursor.labels(sides)?;
                Ok(interaction_id(
                    sides
                        .each_ref()
                        .map(|side| (labels.of(side.partner).id, side.antisense)),
                ))
            }
            (_, Err(_)) => Ok(String::new()),
        }
    }

    pub(crate) fn id(&self) -> String {
        interaction_id(
            self.ends()
                .map(|(partner, antisense)| (&*partner.id, antisense)),
        )
    }
}

/// A partner's name, marked where the RNA is its antisense.
pub(crate) fn rna_name(partner: &Partner, antisense: bool) -> String {
    if antisense {
        format!("{} (antisense)", partner.name)
    } else {
        partner.name.clone()
    }
}
