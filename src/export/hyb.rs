//! Split reads in hyb's table, for hybkit and the other tools that read it.

use std::io::Write;

use super::bam::{arm_record, cigar_text};
use super::job::Export;
use crate::error::Result;
use crate::formats::alignments::hyb::{BETWEEN_MATES, CIGARS};
use crate::model::{AnalysedRead, Row, RowKind, SplitRead, Strand};

pub(super) fn write(export: Export<'_>, out: &mut dyn Write) -> Result<()> {
    let references = export.snapshot.references()?;
    let mut selection = export.select(RowKind::Reads)?;
    while let Some((_, row)) = selection.next_row()? {
        let Row::Read(analysed) = &row else { continue };
        let read = &analysed.read;
        let energy = read
            .energy
            .map_or(".".into(), |energy| format!("{:.2}", energy.kcal()));
        write!(out, "{}\t{}\t{energy}", read_name(&read.name), bases(read))?;
        for (arm, locus) in read.paired_arms().into_iter().zip(analysed.loci()) {
            let mut ends = [locus.span.first(), locus.span.end];
            if locus.strand == Strand::Minus {
                ends.reverse();
            }
            let sequence = &references[locus.reference as usize].name;
            write!(
                out,
                "\t{sequence}\t{}\t{}",
                arm.in_read.first(),
                arm.in_read.end
            )?;
            write!(out, "\t{}\t{}\t.", ends[0], ends[1])?;
        }

        let sample = export.snapshot.header.sample(analysed.sample);
        write!(out, "\tdataset={};", flag_value(&sample.name))?;
        if let Ok(call) = &analysed.call {
            for (number, partner) in (1..).zip(selection.cursor.partners(&call.sides)?) {
                write!(
                    out,
                    "seg{number}_type={};",
                    flag_value(kind(&partner.biotype))
                )?;
                write!(out, "seg{number}_det={};", flag_value(&partner.name))?;
            }
        }
        let details = details(analysed);
        if !details.is_empty() {
            write!(out, "det={};", details.join(","))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// A name that stays one cell, and does not make its row a comment or a quotation.
fn read_name(name: &str) -> String {
    let name = name.replace(char::is_whitespace, "_");
    if name.starts_with(['#', '"']) || name.is_empty() || name == "." {
        return format!("read{name}");
    }
    name
}

fn flag_value(text: &str) -> String {
    text.replace(
        |letter: char| letter.is_whitespace() || "=;".contains(letter),
        "_",
    )
}

/// hyb's word for a biotype.
fn kind(biotype: &str) -> &str {
    match biotype {
        "protein_coding" => "mRNA",
        "miRNA" => "microRNA",
        other => other,
    }
}

/// The read up to its last arm, with `N` for the bases that no arm has.
fn bases(read: &SplitRead) -> String {
    let length = read.arms.iter().map(|arm| arm.in_read.end).max();
    let mut bases = vec![b'N'; length.unwrap_or_default() as usize];
    for arm in &read.arms {
        let room = bases.iter_mut().skip(arm.in_read.start as usize);
        for (place, &base) in room.zip(&arm.bases) {
            *place = base;
        }
    }
    String::from_utf8_lossy(&bases).into_owned()
}

/// What the columns cannot hold, and `ingest` needs to give the same read again.
fn details(analysed: &AnalysedRead) -> Vec<String> {
    let read = &analysed.read;
    let mut details = Vec::new();
    if !read.has_ligation_point() {
        details.push(BETWEEN_MATES.into());
    }
    let arms = read.paired_arms().into_iter().zip(analysed.loci());
    for ((arm, locus), key) in arms.zip(CIGARS) {
        if !arm.steps.is_empty() {
            let record = arm_record(&read.name, arm, locus, 0, false);
            details.push(format!("{key}{}", cigar_text(&record, false)));
        }
    }
    details
}
