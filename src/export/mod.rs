//! Writes the answer to a query in any format. `docs/formats.md` describes each one.

pub(crate) mod atomic;
pub(crate) mod bam;
mod base_pairs;
mod bed;
mod changes;
mod counts;
pub(crate) mod drawing;
pub(crate) mod duplexes;
mod expression;
mod families;
pub(crate) mod folds;
mod format;
mod frame;
mod graph;
pub(crate) mod gzip;
mod hyb;
pub(crate) mod info;
mod job;
mod libraries;
mod partners;
mod rif;
mod rnanue;
mod rows;
pub(crate) mod show;
mod sites;
pub(crate) mod table;
mod terminal;
pub(crate) mod text;

use std::io::Write;

pub use format::Format;
pub use frame::{Column, Frame, Values};
pub(crate) use job::Export;
pub use job::ExportOptions;
pub(crate) use table::{Output, Style, Table};
pub(crate) use terminal::Screen;

use crate::error::{Error, Result};
use crate::query::Level;

impl Export<'_> {
    /// The level of the answer, unless an option does not go with `format`.
    fn check(self, format: Format) -> Result<Level> {
        let level = format.level(self.query)?;
        if self.options.molecules && !matches!(format, Format::Counts | Format::Offsets) {
            return Err(
                Error::usage("--molecules is for `export counts` and `export offsets`")
                    .advise("tables have a column `molecules` without it"),
            );
        }
        let options = self.options;
        if options.by_family && (format, level) != (Format::Counts, Level::Interactions) {
            return Err(
                Error::usage("--by-family is for `export counts` of interactions")
                    .advise("tables have a column `family` without it"),
            );
        }
        let is_for_sites = options.padding.is_some() || options.targets || options.genome.is_some();
        if is_for_sites && format != Format::Sites {
            return Err(Error::usage(
                "--padding, --targets and --genome are for `export sites`",
            ));
        }
        Ok(level)
    }

    /// Gives a format whose columns have types to `output`.
    pub(crate) fn table(self, format: Format, output: Output<'_>) -> Result<()> {
        let level = self.check(format)?;
        let kind = level.kind();
        let has_rows = matches!(format, Format::Table | Format::Tsv | Format::Json);
        match format {
            _ if has_rows && !self.query.shared.is_empty() => partners::shared(self, output),
            _ if has_rows && level == Level::Partners => partners::hubs(self, output),
            _ if has_rows => rows::write(self, kind, output),
            Format::Counts => counts::write(self, kind, output),
            Format::Expression => expression::reads(self, kind, output),
            Format::Offsets => expression::offsets(self, kind, output),
            Format::Saturation => libraries::saturation(self, output),
            Format::Coldata => libraries::coldata(self, output),
            Format::BasePairs => base_pairs::table(self, output),
            _ => Err(Error::usage(format!(
                "the format `{}` is only a file",
                format.describe().0
            ))
            .advise("export it")),
        }
    }

    pub(crate) fn write(self, format: Format, out: &mut dyn Write) -> Result<()> {
        let kind = self.check(format)?.kind();
        let style = Style::of(format, self.options.screen);
        match format {
            Format::Table
            | Format::Tsv
            | Format::Json
            | Format::Counts
            | Format::Expression
            | Format::Offsets
            | Format::Saturation
            | Format::Coldata
            | Format::BasePairs => self.table(format, Output::Text(style, out)),
            Format::Stats => libraries::stats(self, out),
            Format::Multiqc => libraries::multiqc(self, out),
            Format::Allints => rnanue::allints(self, out),
            Format::Interactions => rnanue::interactions(self, out),
            Format::Clusters => rnanue::clusters(self, out),
            Format::Sam => bam::write(self, false, out),
            Format::Bam => bam::write(self, true, out),
            Format::Hyb => hyb::write(self, out),
            Format::Rif => rif::write(self, out),
            Format::Bed => rif::bed(self, out),
            Format::Bed12 => bed::bed12(self, kind, out),
            Format::Bedpe => bed::bedpe(self, kind, out),
            Format::Interact => bed::interact(self, kind, out),
            Format::Arcs => bed::arcs(self, kind, out),
            Format::Jgf => graph::jgf(self, out),
            Format::Graphml => graph::graphml(self, out),
            Format::Bp => base_pairs::igv(self, out),
            Format::Constraints => base_pairs::constraints(self, out),
            Format::Sites => sites::write(self, out),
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
}
