//! `clustering` and `analysis`: the store analysed with the step's options, and exported as
//! RNAnue's tables.

use std::path::PathBuf;

use super::tree::{self, INTERACTIONS, SPLITS};
use super::{Run, Step, provenance};
use crate::error::Result;
use crate::export::{Export, ExportOptions, Format};
use crate::operations::contents::Contents;
use crate::operations::reanalyze;
use crate::query::Query;
use crate::settings::Settings;
use crate::settings::request;
use crate::store::{AnnotationSource, Header, Snapshot};

const CLUSTERS: &str = "clustering/clusters.tab";

pub(super) fn run(step: Step, run: &mut Run<'_>) -> Result<Header> {
    let job = run.job;
    run.outdir.require_current(Step::Detect)?;
    let names = tree::names(tree::list(&job.outdir, Step::Detect, SPLITS)?);
    let is_of_this_tree = |store: &Snapshot| {
        let samples = &store.header.samples;
        let has = |name: &String| samples.iter().any(|sample| sample.name == *name);
        store.header.rnanue_names && samples.len() == names.len() && names.values().all(has)
    };
    let store = run
        .workspace
        .current()?
        .filter(is_of_this_tree)
        .ok_or_else(|| run.outdir.lacks(Step::Detect))?;
    let stored = Settings::restore(&store.header.parameters)?;
    // With `clust = 0`, a script may leave that step out.
    let follows_clustering = step == Step::Analysis && run.settings.analysis.cluster;
    if follows_clustering {
        run.outdir.require_current(Step::Clustering)?;
        if !job.outdir.join(CLUSTERS).is_file() {
            return Err(run.outdir.lacks(Step::Clustering));
        }
    }
    let last = if follows_clustering {
        Step::Clustering
    } else {
        Step::Detect
    };
    let settings = provenance::inherit(run, &provenance::settled(&stored, last))?;
    let store = bring_up_to_date(run, store, settings, &stored)?;

    run.monitor.progress("writing the tables", None)?;
    // A new annotation can move an arm in a repeat, and so change a cluster: `analysis` writes them
    // too.
    export(
        run,
        &store,
        Format::Clusters,
        &Query::new(),
        job.outdir.join(CLUSTERS),
    )?;
    if step == Step::Analysis {
        for (slot, name) in names {
            let target = slot.path(&job.outdir, step, INTERACTIONS);
            export(
                run,
                &store,
                Format::Interactions,
                &Query::new().sample(name),
                target,
            )?;
        }
        export_if(true, run, &store, Format::Allints, "analysis/allints.txt")?;
        export_if(
            job.counts,
            run,
            &store,
            Format::Counts,
            "analysis/counts.txt",
        )?;
        export_if(job.graph, run, &store, Format::Jgf, "analysis/graph.json")?;
        write_stats(run, &store)?;
    }
    Ok(store.header)
}

/// Analyses the store again, unless it has these settings and this annotation already.
fn bring_up_to_date(
    run: &mut Run<'_>,
    store: Snapshot,
    settings: Settings,
    stored: &Settings,
) -> Result<Snapshot> {
    let given = &run.job.request.annotations;
    let spool = run.workspace.scratch("input");
    let files = given.iter().map(|path| {
        path.is_file()
            .then(|| request::describe(path, &spool).ok())?
    });
    let checksum = files
        .collect::<Option<Vec<_>>>()
        .map(|files| AnnotationSource::checksum_of(&files));
    let stored_checksum = store
        .header
        .annotation
        .as_ref()
        .map(|source| &source.file.checksum);
    let is_stored = checksum.is_some() && checksum.as_ref() == stored_checksum;
    let annotation = if is_stored { &[] } else { given.as_slice() };
    if settings == *stored && annotation.is_empty() {
        return Ok(store);
    }
    run.outdir.invalidate()?;
    reanalyze::republish(
        &run.workspace,
        Contents {
            settings,
            ..Contents::of(Some(store))?
        },
        annotation,
        run.monitor,
    )?;
    Snapshot::open(&run.job.store)
}

pub(super) fn write_stats(run: &mut Run<'_>, store: &Snapshot) -> Result<()> {
    export_if(run.job.stats, run, store, Format::Stats, "stats.txt")
}

/// A table that is no longer wanted must not stay beside the newer ones.
fn export_if(
    wanted: bool,
    run: &mut Run<'_>,
    store: &Snapshot,
    format: Format,
    name: &str,
) -> Result<()> {
    let target = run.job.outdir.join(name);
    if wanted {
        export(run, store, format, &Query::new(), target)
    } else {
        run.outdir.retire(&target)
    }
}

fn export(
    run: &mut Run<'_>,
    snapshot: &Snapshot,
    format: Format,
    query: &Query,
    target: PathBuf,
) -> Result<()> {
    let export = Export {
        snapshot,
        query,
        options: &ExportOptions::default(),
        notes: run.monitor.notes,
    };
    let mut output = run.outdir.create(target)?;
    output.fill(|out| export.write(format, out))?;
    run.outdir.commit(output)
}
