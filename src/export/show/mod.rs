//! `show`: one interaction, cluster, imported record or RNA, for a person to read.

mod duplex;
mod rna;

use std::io::Write;

use super::table::Shown::{Rank, Unless};
use super::table::{Style, Table};
use super::terminal::Screen;
use super::text::{printable, thousands};
use crate::analysis::stats::PValue;
use crate::error::Result;
use crate::formats::rif::Record;
use crate::model::{
    Cluster, ClusterId, GenePart, Imported, Interaction, Locus, Pooled, Row, RowKind, SampleId,
    SeedClass, Side, Spot, Support,
};
use crate::notes::Notes;
use crate::query::{Query, Selection, Subject, subjects};
use crate::store::{Cursor, Snapshot};

/// The most clusters, and sites of one partner, that are listed.
const LISTED: usize = 8;
const INDENT: usize = 12;
const ONE_TRANSCRIPT: &str = "intra: a fold across neighbours on one transcript";

pub(crate) fn write(
    snapshot: &Snapshot,
    id: &str,
    screen: Screen,
    out: &mut dyn Write,
) -> Result<()> {
    let subjects = subjects(snapshot, id)?;
    let mut page = Page {
        cursor: snapshot.cursor(),
        screen,
        out,
    };
    if subjects.is_empty() {
        return page.rnas_named(id);
    }
    for subject in subjects {
        match subject {
            Subject::Cluster(row) => page
                .cursor
                .cluster(row)
                .and_then(|cluster| page.cluster(row, &cluster))?,
            Subject::Interaction(row) => page
                .cursor
                .interaction(row)
                .and_then(|found| page.interaction(id, &found))?,
            Subject::Imported(row) => page
                .cursor
                .imported(row)
                .and_then(|record| page.imported(&record))?,
        }
    }
    Ok(())
}

struct Page<'a> {
    cursor: Cursor<'a>,
    screen: Screen,
    out: &'a mut dyn Write,
}

impl Page<'_> {
    fn heading(&mut self, text: &str) -> Result<()> {
        Ok(writeln!(
            self.out,
            "\n{}",
            self.screen.bold(&self.screen.wrap(&printable(text), 0))
        )?)
    }

    /// A page limits its own lists, so a table shows all the rows that it is given.
    fn table_style(&self) -> Style {
        Style::Terminal(Screen {
            rows: usize::MAX,
            ..self.screen
        })
    }

    fn remark(&mut self, text: &str) -> Result<()> {
        let wrapped = self.screen.wrap(&printable(text), 0);
        Ok(writeln!(self.out, "{}", self.screen.dim(&wrapped))?)
    }

    /// Nothing is written for an empty value.
    fn field(&mut self, label: &str, value: &str) -> Result<()> {
        if !value.is_empty() {
            writeln!(
                self.out,
                "{}{}",
                self.screen.dim(&format!("{label:INDENT$}")),
                self.screen.wrap(&printable(value), INDENT)
            )?;
        }
        Ok(())
    }

    fn place(&mut self, locus: Locus) -> Result<String> {
        Ok(format!(
            "{}:{}-{}:{}",
            self.cursor.reference(locus.reference)?.name,
            locus.span.first(),
            locus.span.end,
            locus.strand.symbol()
        ))
    }

    fn title(&mut self, id: &str, sides: &[Side]) -> Result<()> {
        let mut names = Vec::new();
        for (number, side) in sides.iter().enumerate() {
            names.push(self.screen.partner(
                number,
                &printable(&self.cursor.partner(side.partner)?.rna_name(side.antisense)),
            ));
        }
        Ok(writeln!(
            self.out,
            "{}  {}",
            self.screen.bold(&printable(id)),
            names.join(" - ")
        )?)
    }

    fn figures(&mut self, pooled: &Pooled) -> Result<()> {
        let controls = pooled.enrichment.map(|fold| {
            format!(
                ", {} in controls (enrichment {fold:.2})",
                thousands(pooled.controls.reads.into())
            )
        });
        self.field(
            "reads",
            &format!(
                "{}{}",
                thousands(pooled.reads().into()),
                controls.unwrap_or_default()
            ),
        )?;
        self.field(
            "molecules",
            &pooled
                .molecules()
                .map(|molecules| thousands(molecules.into()))
                .unwrap_or_default(),
        )?;
        if let Some((p, padj)) = pooled.ln_p.zip(pooled.ln_padj) {
            self.field(
                "p-value",
                &format!("{}, adjusted {}", PValue(p), PValue(padj)),
            )?;
        }
        self.field(
            "gcs",
            &pooled
                .support
                .gcs
                .map(|gcs| format!("{gcs:.2}"))
                .unwrap_or_default(),
        )?;
        if let Some(binding) = pooled.binding {
            self.field(
                "binding",
                &format!("{binding:.2} kcal/mol (median of the reads)"),
            )?;
        }
        self.field("seed", pooled.seed.map_or("", SeedClass::name))?;
        if pooled.homodimer_reads > 0 {
            let reads = thousands(pooled.homodimer_reads.into());
            self.field(
                "homodimer",
                &format!("the arms overlap in {reads} of the reads"),
            )?;
        }
        let model = self.cursor.header().energy_model.name();
        self.field(
            "ghs",
            &pooled
                .support
                .ghs
                .map(|ghs| format!("{ghs:.2} kcal/mol ({model} model)"))
                .unwrap_or_default(),
        )
    }

    fn partner(&mut self, side: &Side, sites: &[Locus], spot: Option<Spot>) -> Result<()> {
        let partner = self.cursor.partner(side.partner)?;
        self.heading(&partner.rna_name(side.antisense))?;
        self.field("feature", &format!("{}, {}", partner.id, partner.biotype))?;
        self.field("product", &partner.product)?;
        let family = self.cursor.family(side)?;
        self.field("family", &family.unwrap_or_default())?;
        let mut listed: Vec<String> = sites
            .iter()
            .take(LISTED)
            .map(|&site| self.place(site))
            .collect::<Result<_>>()?;
        listed.extend((sites.len() > LISTED).then(|| format!("and {} more", sites.len() - LISTED)));
        self.field("sites", &listed.join(", "))?;
        let spot = spot.unwrap_or_default();
        let part = spot.part.map_or("", GenePart::name);
        match spot.from_start {
            Some(distance) => self.field(
                "part",
                &format!("{part}, {distance:+} from the start codon"),
            )?,
            None => self.field("part", part)?,
        }
        let also: Vec<String> = side
            .also
            .iter()
            .map(|&other| Ok(self.cursor.partner(other)?.name.clone()))
            .collect::<Result<_>>()?;
        self.field("also", &also.join(", "))
    }

    fn interaction(&mut self, id: &str, found: &Interaction) -> Result<()> {
        self.title(id, &found.sides)?;
        self.figures(&found.pooled)?;
        self.field(
            "kind",
            if found.one_transcript {
                ONE_TRANSCRIPT
            } else {
                ""
            },
        )?;
        self.field(
            "known",
            if found.known {
                "yes: an imported record supports this pair"
            } else {
                ""
            },
        )?;
        for (number, side) in found.sides.iter().enumerate() {
            self.partner(
                side,
                &found
                    .sites
                    .iter()
                    .filter(|site| usize::from(site.side) == number)
                    .map(|site| site.locus)
                    .collect::<Vec<_>>(),
                found.pooled.spots.map(|spots| spots[number]),
            )?;
        }
        self.samples(|sample| {
            let entry = found.samples.iter().find(|entry| entry.sample == sample);
            (
                entry.map(|entry| entry.support).unwrap_or_default(),
                entry.map(|entry| entry.ln_p),
            )
        })?;
        match self.clusters(id)? {
            Some(largest) => {
                let cluster = self.cursor.cluster(largest)?;
                self.consensus(largest, &cluster)
            }
            None => self.strongest_read(found.pooled.best_read),
        }
    }

    fn samples(&mut self, figures: impl Fn(SampleId) -> (Support, Option<f64>)) -> Result<()> {
        writeln!(self.out)?;
        let columns = [
            ("sample", Rank(0)),
            ("condition", Rank(1)),
            ("role", Unless("treatment", 1)),
            ("reads", Rank(0)),
            ("molecules", Rank(1)),
            ("gcs", Rank(2)),
            ("ghs", Rank(2)),
            ("pvalue", Rank(2)),
        ];
        let mut table = Table::new(self.table_style(), &columns, self.out)?;
        for (number, sample) in (0..).map(SampleId).zip(&self.cursor.header().samples) {
            let (support, ln_p) = figures(number);
            table
                .text(&sample.name)
                .text(&sample.condition)
                .symbol(sample.role());
            table
                .number(support.evidence.reads)
                .maybe(support.evidence.known_molecules())
                .decimal(support.gcs)
                .decimal(support.ghs)
                .p_value(ln_p)
                .end_row()?;
        }
        table.finish()
    }

    /// Lists the largest clusters of an interaction, and returns the first.
    fn clusters(&mut self, id: &str) -> Result<Option<ClusterId>> {
        let mut selection = Selection::new(
            self.cursor.snapshot(),
            RowKind::Clusters,
            &Query::new().id(id),
            &Notes::default(),
        )?;
        let mut rows = Vec::new();
        while rows.len() < LISTED
            && let Some((number, Row::Cluster(cluster))) = selection.next_row()?
        {
            rows.push((
                number,
                [self.place(cluster.arms[0])?, self.place(cluster.arms[1])?],
                cluster.pooled,
            ));
        }
        let Some(&(largest, ..)) = rows.first() else {
            return Ok(None);
        };
        writeln!(self.out)?;
        let columns = [
            ("cluster", Rank(0)),
            ("arm1", Rank(0)),
            ("arm2", Rank(0)),
            ("reads", Rank(0)),
            ("padj", Rank(1)),
        ];
        let mut table = Table::new(self.table_style(), &columns, self.out)?;
        for (number, [first, second], pooled) in rows {
            table
                .symbol(&ClusterId(number).name())
                .text(&first)
                .text(&second)
                .number(pooled.reads())
                .p_value(pooled.ln_padj)
                .end_row()?;
        }
        table.finish()?;
        let more = selection.count()?;
        if more > 0 {
            let more = thousands(more);
            self.remark(&format!(
                "and {more} more: query --level clusters --id {id}"
            ))?;
        }
        Ok(Some(ClusterId(largest)))
    }

    fn cluster(&mut self, id: ClusterId, cluster: &Cluster) -> Result<()> {
        self.title(&id.name(), &cluster.sides)?;
        self.figures(&cluster.pooled)?;
        self.field(
            "kind",
            if cluster.one_transcript {
                ONE_TRANSCRIPT
            } else {
                ""
            },
        )?;
        let interaction = self.cursor.id_of_pair(&cluster.sides)?;
        self.field("interaction", &interaction)?;
        if let Some(point) = cluster.ligation {
            let [from, to] =
                [point.upstream, 1 - point.upstream].map(|arm| point.at[usize::from(arm)] + 1);
            self.field(
                "ligation",
                &format!(
                    "{from} to {to} in {} of the reads",
                    thousands(point.reads.into())
                ),
            )?;
        }
        let places = Row::Cluster(cluster.clone()).places();
        for (number, side) in cluster.sides.iter().enumerate() {
            let sites: Vec<Locus> = places
                .iter()
                .filter(|place| place.0 == number)
                .map(|place| place.1)
                .collect();
            self.partner(
                side,
                &sites,
                cluster.pooled.spots.map(|spots| spots[number]),
            )?;
        }
        self.samples(|sample| {
            let entry = cluster.samples.iter().find(|entry| entry.sample == sample);
            (
                Support {
                    evidence: entry.map(|entry| entry.evidence).unwrap_or_default(),
                    ..Support::default()
                },
                None,
            )
        })?;
        self.consensus(id, cluster)
    }

    fn imported(&mut self, imported: &Imported) -> Result<()> {
        let record = Record::from_json(&imported.json)?;
        self.title(&imported.id, &imported.sides)?;
        self.field(
            "imported",
            &format!("{}, {}", imported.class, imported.kind),
        )?;
        for evidence in record.value()["evidence"].as_array().into_iter().flatten() {
            let text = |key: &str| evidence[key].as_str().unwrap_or_default();
            self.field(
                "evidence",
                &format!(
                    "{} ({}): {}",
                    text("method"),
                    text("type"),
                    evidence["data"]
                ),
            )?;
        }
        for partner in record.partners() {
            self.heading(&partner.symbol)?;
            self.field("type", &partner.kind)?;
            self.field(
                "name",
                if partner.name == partner.symbol {
                    ""
                } else {
                    &partner.name
                },
            )?;
            if let Some((sequence, strand, span)) = &partner.place {
                self.field(
                    "place",
                    &format!(
                        "{sequence}:{}-{}:{}",
                        span.first(),
                        span.end,
                        strand.symbol()
                    ),
                )?;
            }
            for (other, sites) in &partner.sites {
                let sites: Vec<String> = sites
                    .iter()
                    .map(|(first, last)| format!("{first}-{last}"))
                    .collect();
                self.field("sites", &format!("{} with {other}", sites.join(", ")))?;
            }
        }
        Ok(())
    }
}
