//! The programs that our outputs are made for read them.

use crate::hostile;

#[test]
#[ignore = "needs samtools and bedtools"]
fn samtools_and_bedtools_read_the_exports() {
    let lab = hostile::lab();
    let reads: usize = lab
        .run("query --level reads --count")
        .trim()
        .parse()
        .unwrap();
    let lines = |script: &str| lab.shell(script).lines().count();
    lab.shell(
        "rnastore export bam -o r.bam; samtools quickcheck r.bam; samtools sort -o s.bam r.bam; samtools index s.bam",
    );
    assert_eq!(lines("samtools view s.bam"), 2 * reads);
    assert_eq!(
        lab.shell("samtools view r.bam"),
        lab.shell("rnastore export sam | samtools view")
    );
    // Wrong positions, strands or CIGARs would make most bases differ from the genome.
    let edits = lab.shell(r#"cp "$DEMO/genome.fa" .; samtools calmd s.bam genome.fa | grep -o 'NM:i:[0-9]*' | cut -c6- | sort -n | tail -1"#);
    assert!(edits.trim().parse::<u32>().unwrap() <= 6, "{edits}");
    let arms = "cut -f1-3 | sort";
    assert_eq!(
        lab.shell(&format!(
            "rnastore export bed12 --level reads | bedtools bed12tobed6 | {arms}"
        )),
        lab.shell(&format!("bedtools bamtobed -i r.bam | {arms}"))
    );
    lab.write("site.bed", "demo\t17837\t17860\n");
    let overlapping = lines(
        "rnastore export bedpe --level reads -o r.bedpe; bedtools pairtobed -a r.bedpe -b site.bed | cut -f1-10 | uniq",
    );
    assert_eq!(
        lab.run("query --level reads --regions site.bed --count"),
        format!("{overlapping}\n")
    );
}

#[test]
#[ignore = "needs ../shared/data and jsonschema"]
fn the_rif_export_passes_the_schema_and_graphml_is_xml() {
    let lab = hostile::lab();
    lab.shell(
        r#"rnastore import "$DEMO/known.json"; rnastore export rif --limit 200 -o some.json; rnastore export graphml -o all.xml
        python3 -c 'import json, sys, jsonschema; jsonschema.validate(*(json.load(open(f)) for f in sys.argv[1:]))' some.json "$SHARED"/data/rif/*schema*"#,
    );
    let edges = lab.shell(
        r#"python3 -c 'import xml.etree.ElementTree as t; print(len(t.parse("all.xml").findall(".//{*}edge")))'"#,
    );
    // The imported complex of three has three edges.
    assert_eq!(
        edges.trim().parse::<usize>().unwrap(),
        lab.table("query").len() + 2
    );
}

#[test]
#[ignore = "needs pandas"]
fn pandas_reads_counts_with_awkward_names() {
    let lab = hostile::lab();
    lab.shell("rnastore export counts -o counts.txt; rnastore export coldata -o coldata.txt");
    let script = r#"
import pandas as pd
counts = pd.read_csv("counts.txt", sep="\t", index_col=0)
coldata = pd.read_csv("coldata.txt", sep="\t", dtype=str, keep_default_na=False).set_index("sample")
print(counts.index.is_unique, list(counts) == list(coldata.index), len(counts))
"#;
    lab.write("read.py", script);
    let rows = lab.table("export counts").len();
    assert_eq!(lab.shell("python3 read.py"), format!("True True {rows}\n"));
}
