//! The sites of clusters as FASTA, for MEME and IntaRNA.
//!
//! This is the one export that needs more than the store: the padding comes from the genome.

use std::io::Write;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::job::Export;
use super::text::word;
use crate::error::{Error, Result};
use crate::formats::genome;
use crate::model::{RowKind, Span, Strand, bases};
use crate::pairing;
use crate::query::named_partners;

/// As RILseq pads the regions that it hands to MEME.
const DEFAULT_PADDING: u32 = 20;

struct Site {
    /// Its ID, and the name of its RNA.
    title: String,
    sequence: String,
    strand: Strand,
    /// In the order of the reference, without the introns that its reads cross.
    blocks: Vec<Span>,
    /// Empty until they are read from the genome.
    bases: Vec<u8>,
}

impl Site {
    /// Adds the padding, as far as `sequence` reaches, and takes the bases.
    fn read(&mut self, sequence: &[u8], padding: u32) {
        let length = sequence.len() as u32;
        let last = self.blocks.len() - 1;
        if self.blocks[last].end > length {
            return;
        }
        self.blocks[0].start = self.blocks[0].start.saturating_sub(padding);
        self.blocks[last].end = length.min(self.blocks[last].end.saturating_add(padding));
        for block in &self.blocks {
            self.bases
                .extend(&sequence[block.start as usize..block.end as usize]);
        }
        if self.strand == Strand::Minus {
            bases::reverse_complement(&mut self.bases);
        }
    }

    fn write(&self, out: &mut dyn Write) -> Result<()> {
        let range = |block: &Span| format!("{}-{}", block.first(), block.end);
        let ranges: Vec<String> = self.blocks.iter().map(range).collect();
        let sequence = word(&self.sequence);
        let strand = self.strand.symbol();
        writeln!(
            out,
            ">{} {sequence}:{}:{strand}",
            self.title,
            ranges.join(",")
        )?;
        Ok(writeln!(out, "{}", bases::as_rna(&self.bases))?)
    }
}

pub(super) fn write(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    let known = export
        .snapshot
        .header
        .genome
        .as_ref()
        .map(|genome| &genome.file);
    let stored_path = known.map(|file| Path::new(&file.path));
    let Some(path) = export.options.genome.as_deref().or(stored_path) else {
        return Err(
            Error::new("the sites' bases come from the genome, and this store has none")
                .advise("name it with --genome"),
        );
    };
    if export.options.genome.is_none() && !path.is_file() {
        return Err(Error::new("the store's genome is no longer here")
            .advise("give its new place with --genome")
            .in_file(path));
    }
    let mut sites = sites(export)?;
    let mut by_sequence: FxHashMap<String, Vec<&mut Site>> = FxHashMap::default();
    for site in &mut sites {
        by_sequence
            .entry(site.sequence.clone())
            .or_default()
            .push(site);
    }
    let padding = export.options.padding.unwrap_or(DEFAULT_PADDING);
    let genome = genome::read_named(path, |name, sequence| {
        for site in by_sequence.remove(name).unwrap_or_default() {
            site.read(sequence, padding);
        }
    })?;
    if known.is_some_and(|file| file.checksum != genome.checksum) {
        return Err(
            Error::new("this is not the genome that the store was made with")
                .advise("name that one with --genome")
                .in_file(path),
        );
    }
    for site in &sites {
        if site.bases.is_empty() {
            let sequence = &site.sequence;
            export.notes.warn(format!(
                "sites on `{sequence}` that the genome lacks are left out"
            ));
        } else {
            site.write(out)?;
        }
    }
    Ok(())
}

fn sites(export: Export<'_>) -> Result<Vec<Site>> {
    let mut left_out = Vec::new();
    if export.options.targets {
        left_out = named_partners(export.snapshot, &export.query.filters.partner)?;
        if left_out.is_empty() {
            return Err(Error::usage("--targets leaves out the sites on one RNA")
                .advise("name it with --partner"));
        }
    }
    let mut sites = Vec::new();
    pairing::visit(
        export.select(RowKind::Clusters)?,
        |cursor, id, cluster, duplex| {
            for (number, side) in cluster.sides.iter().enumerate() {
                let blocks = duplex.core(number);
                let is_left_out = |partner| left_out.binary_search(&partner).is_ok();
                if blocks.is_empty() || side.candidates().any(is_left_out) {
                    continue;
                }
                let arm = cluster.arms[number];
                let name = cursor.partner(side.partner)?.rna_name(side.antisense);
                sites.push(Site {
                    title: format!("{}_{} {}", id.name(), number + 1, word(&name)),
                    sequence: cursor.reference(arm.reference)?.name.clone(),
                    strand: arm.strand,
                    blocks,
                    bases: Vec::new(),
                });
            }
            Ok(())
        },
    )?;
    Ok(sites)
}
