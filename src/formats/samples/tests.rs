use std::path::PathBuf;

use proptest::prelude::*;

use super::*;
use crate::formats::testing::{Scratch, fastq_named, mangled, seeded, utf16};
use crate::notes::Notes;

/// `name: a+b, c+d` for a sample of two paired lanes.
fn describe(sample: &SampleSpec) -> String {
    let files = |lane: &Lane| {
        lane.files()
            .map(|file| file.file_name().unwrap().to_str().unwrap())
            .collect::<Vec<_>>()
            .join("+")
    };
    format!(
        "{}: {}",
        sample.name,
        sample
            .lanes
            .iter()
            .map(files)
            .collect::<Vec<_>>()
            .join(", ")
    )
}

/// `name condition` or, for a control, `name condition!`.
fn design(samples: &[SampleSpec]) -> Vec<String> {
    samples
        .iter()
        .map(|s| {
            format!(
                "{} {}{}",
                s.name,
                s.condition,
                if s.control { "!" } else { "" }
            )
        })
        .collect()
}

/// Writes files that all hold the same read names.
fn write_all(scratch: &Scratch, names: &str) -> Vec<PathBuf> {
    names
        .split(' ')
        .map(|name| scratch.write(name, fastq_named("x y")))
        .collect()
}

fn found_in(names: &str, layout: Layout) -> Result<String> {
    let samples = from_files(
        &write_all(&Scratch::new(), names),
        layout,
        &Notes::default(),
    )?;
    Ok(samples.iter().map(describe).collect::<Vec<_>>().join("; "))
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T>, expected: &str) {
    let error = result.unwrap_err().to_string();
    assert!(error.contains(expected), "{error}");
}

#[test]
fn mates_are_paired_by_each_convention_in_any_order() {
    let cases = [
        ("a_R1.fastq.gz", "a_R2.fastq.gz", "a"),
        ("a_1_1.fq", "a_1_2.fq", "a_1"),
        ("a.1.FQ", "a.2.FQ", "a"),
        ("a-r1.fa", "a-r2.fa", "a"),
        ("a_forward.fq", "a_reverse.fq", "a"),
        ("a_fwd.fq", "a_rev.fq", "a"),
        ("a_R1.trimmed.fq", "a_R2.trimmed.fq", "a.trimmed"),
        ("a_R1_val_1.fq", "a_R2_val_2.fq", "a"),
        ("a_R1_rep_1.fq", "a_R2_rep_1.fq", "a_rep_1"),
        ("a_R1_1.fq", "a_R1_2.fq", "a_R1"),
        (
            "a_S7_L001_R1_001.fastq.gz",
            "a_S7_L001_R2_001.fastq.gz",
            "a",
        ),
        ("a_S7_R1_001.fastq", "a_S7_R2_001.fastq", "a"),
    ];
    for (first, second, name) in cases {
        for names in [format!("{first} {second}"), format!("{second} {first}")] {
            assert_eq!(
                found_in(&names, Layout::Auto).unwrap(),
                format!("{name}: {first}+{second}")
            );
        }
    }
    assert_eq!(
        found_in("wt/R1.fq wt/R2.fq", Layout::Auto).unwrap(),
        "wt: R1.fq+R2.fq"
    );
}

#[test]
fn only_the_last_mark_pairs_and_a_lone_mate_is_single() {
    let found = |names| found_in(names, Layout::Auto).unwrap();
    assert_eq!(
        found("a_1_1.fq a_2_1.fq a_1_2.fq a_2_2.fq"),
        "a_1: a_1_1.fq+a_1_2.fq; a_2: a_2_1.fq+a_2_2.fq"
    );
    assert_eq!(
        found("a_1_R1.fq a_2_R1.fq"),
        "a_1_R1: a_1_R1.fq; a_2_R1: a_2_R1.fq"
    );
    assert_eq!(found("rep1.fq rep2.fq"), "rep1: rep1.fq; rep2: rep2.fq");
    assert_eq!(
        found_in("a_R1.fq a_R2.fq", Layout::Single).unwrap(),
        "a_R1: a_R1.fq; a_R2: a_R2.fq"
    );
}

#[test]
fn illumina_lanes_are_joined_and_sample_numbers_kept_where_needed() {
    let found = |names| found_in(names, Layout::Auto).unwrap();
    assert_eq!(
        found("a_S1_L002_R1_001 a_S1_L002_R2_001 a_S1_L001_R1_001 a_S1_L001_R2_001"),
        "a: a_S1_L001_R1_001+a_S1_L001_R2_001, a_S1_L002_R1_001+a_S1_L002_R2_001"
    );
    assert_eq!(
        found("a_S1_L001_R1_001 a_S1_L002_R1_001"),
        "a: a_S1_L001_R1_001, a_S1_L002_R1_001"
    );
    assert_eq!(
        found("a_S1_R1_001 a_S2_R1_001"),
        "a_S1: a_S1_R1_001; a_S2: a_S2_R1_001"
    );
    assert_eq!(
        found("wt_001 wt_002 worm_L1 worm_L2"),
        "wt_001: wt_001; wt_002: wt_002; worm_L1: worm_L1; worm_L2: worm_L2"
    );
}

#[test]
fn read_names_decide_between_mates_and_replicates() {
    let scratch = Scratch::new();
    let notes = Notes::default();
    let samples = |first: &str, second: &str, names: &str| {
        let files = [
            scratch.write(first, fastq_named("x y")),
            scratch.write(second, fastq_named(names)),
        ];
        from_files(&files, Layout::Auto, &notes).map(|samples| design(&samples))
    };
    assert_eq!(
        samples("a_1.fq", "a_2.fq", "v w").unwrap(),
        ["a_1 treatment", "a_2 treatment"]
    );
    assert!(notes.said()[0].contains("two single-end samples"));
    // Mates out of step stay mates, so that reading them stops the run.
    assert_eq!(samples("a_1.fq", "a_2.fq", "y z").unwrap(), ["a treatment"]);
    assert_fails(
        samples("a_fwd.fq", "a_rev.fq", "v w"),
        "their reads' names differ",
    );
}

#[test]
fn nothing_may_count_twice() {
    assert_fails(found_in("a.fq a.fq", Layout::Auto), "given twice");
    assert_fails(
        found_in("x/a.fq x/../x/a.fq", Layout::Auto),
        "given twice (also as",
    );
    assert_fails(
        found_in("x/a.fq y/a.fastq", Layout::Auto),
        "would both be the sample `a`",
    );
    assert_fails(
        found_in("a_L001.fq a_L001.fq.gz", Layout::Auto),
        "would both be the sample",
    );
    assert_fails(found_in("a\tb.fq", Layout::Auto), "holds a tab");
}

#[test]
fn subfolders_are_conditions() {
    let scratch = Scratch::new();
    let notes = Notes::default();
    write_all(
        &scratch,
        "t/heat/r_R1.fq t/heat/r_R2.fq t/cold/s.fq t/cold/r.fq t/loose.fq \
         t/cold/old/z.fq c/cold/s.fq",
    );
    for junk in [
        "t/.DS_Store",
        "t/cold/README",
        "t/cold/r.fq.md5",
        "t/cold/._r.fq",
    ] {
        scratch.write(junk, "junk");
    }
    let samples = |name: &str, control| {
        let folders = Folders {
            of_samples: false,
            options: Layout::Auto.into(),
            spool: scratch.path(),
            notes: &notes,
        };
        let mut samples = folders.samples(&scratch.path().join(name), control)?;
        make_names_distinct(&mut samples).map(|()| samples)
    };
    let mut all = samples("t", false).unwrap();
    assert_eq!(
        design(&all),
        ["loose t", "cold_r cold", "s cold", "heat_r heat"]
    );
    let said = notes.said().join("\n");
    assert!(
        said.contains("._r.fq, README, r.fq.md5") && said.contains("old: a condition's files"),
        "{said}"
    );

    all.extend(samples("c", true).unwrap());
    make_names_distinct(&mut all).unwrap();
    assert_eq!(
        design(&all)[2..],
        ["s cold", "heat_r heat", "control_s cold!"]
    );

    scratch.write("none/.keep", "");
    assert_fails(samples("none", false), "holds no samples");
    assert_eq!(samples("none", true).unwrap(), []);
    scratch.write("t/heat/odd.fq", "junk");
    assert_fails(samples("t", false), "odd.fq");
}

const SHEET: &str = "sample,condition,role,r1,r2\nwt 1,37 °C,treatment,in/a,in/b\n\
                     wt 1,37 °C,treatment,in/c,in/d\n\
                     007,mock,control,in/e,\n";

fn sheet(content: impl AsRef<[u8]>, notes: &Notes) -> Result<Vec<SampleSpec>> {
    let scratch = Scratch::new();
    write_all(&scratch, "in/a in/b in/c in/d in/e in/f_R1.fq in/f_R2.fq");
    scratch.write("in/genes", "##gff-version 3\n");
    from_sheet(&scratch.write("sheet.csv", content), scratch.path(), notes)
}

#[test]
fn every_form_of_a_sheet_gives_the_same_samples() {
    let header = |titles: &str| SHEET.replace("sample,condition,role,r1,r2", titles);
    let texts = [
        SHEET.to_owned(),
        SHEET.replace(',', "\t"),
        format!(
            "\u{feff}sep=;\r\n{}",
            SHEET.replace(',', ";").replace('\n', "\r\n")
        ),
        format!(
            "Samples, by file,,,\n,,,,\n\n{}",
            SHEET.replace('\n', "\n,,,,\n# a remark\n")
        ),
        SHEET
            .lines()
            .map(|line| format!("\"{}\"\n", line.replace(',', "\", \"")))
            .collect(),
        SHEET.lines().map(|line| format!(",{line},,\n")).collect(),
        SHEET.replace(',', "\u{a0}, ").replace('/', "\\"),
        SHEET.replace("in/e,", "in/e,NA").replace("control", "CTRL"),
        SHEET.replace("in/e,", "in/e"),
        header("#Sample ID,GROUP,Type,fastq_1,FASTQ 2"),
        header("name,condition,Control?,file,r2")
            .replace("treatment", "FALSE")
            .replace(",control", ",yes"),
        header("name,condition,control,file,r2")
            .replace("treatment", "0")
            .replace(",control,in", ",1.0,in"),
        header("sample,condition,role,r1,r2,notes")
            .replace("in/b", "in/b,\"two, \"\"long\"\"\nlines\""),
    ];
    let windows = encoding_rs::WINDOWS_1252.encode(SHEET).0.into_owned();
    for form in texts
        .into_iter()
        .map(Vec::from)
        .chain([utf16(&SHEET.replace(',', "\t")), windows])
    {
        let samples = sheet(&form, &Notes::default())
            .unwrap_or_else(|error| panic!("{}: {error}", form.escape_ascii()));
        assert_eq!(design(&samples), ["wt 1 37 °C", "007 mock!"]);
        assert_eq!(
            samples.iter().map(describe).collect::<Vec<_>>(),
            ["wt 1: a+b, c+d", "007: e"]
        );
    }
}

#[test]
fn a_sheet_needs_only_files() {
    let notes = Notes::default();
    assert_eq!(
        design(&sheet("r1   r2\nin/f_R1.fq in/f_R2.fq\nin/a\n", &notes).unwrap()),
        ["f treatment", "a treatment"]
    );
    assert_eq!(
        design(&sheet("file,group,lane\nin/a,control,1\n", &notes).unwrap()),
        ["a control"]
    );
    let said = notes.said().join("\n");
    assert!(
        said.contains("not used: lane") && said.contains("counts as a treatment"),
        "{said}"
    );
}

#[test]
fn replicates_rename_samples_only_where_names_are_groups() {
    let design = |text: &str| design(&sheet(text, &Notes::default()).unwrap());
    assert_eq!(
        design("sample,rep,r1\na1,1,in/a\na2,2,in/b\n"),
        ["a1 treatment", "a2 treatment"]
    );
    assert_eq!(
        design("sample,rep,r1\nwt,1,in/a\nko,1.0,in/b\n"),
        ["wt_rep1 wt", "ko_rep1 ko"]
    );
    assert_eq!(
        design("group,rep,r1\nwt,A,in/a\nwt,A,in/b\nwt,B,in/c\n"),
        ["wt_A wt", "wt_B wt"]
    );
}

#[test]
fn conditions_that_only_look_alike_are_warned_of() {
    for (conditions, warnings) in [
        (["é", "e\u{301}"], 1),
        (["WT.", "ｗｔ"], 1),
        (["+Fe", "-Fe"], 0),
    ] {
        let notes = Notes::default();
        let [one, other] = conditions;
        sheet(format!("r1,group\nin/a,{one}\nin/b,{other}\n"), &notes).unwrap();
        assert_eq!(notes.said().len(), warnings, "{one}");
    }
}

#[test]
fn guesses_about_a_sheet_are_warned_of() {
    let notes = Notes::default();
    assert_eq!(
        design(&sheet(b"r1,group\nin/a,K\xe4lte\nin/b,k\xe4lte\n", &notes).unwrap()),
        ["a Kälte", "b kälte"]
    );
    let [encoding, conditions] = &notes.said()[..] else {
        panic!("{:?}", notes.said())
    };
    assert!(
        encoding.contains("line 2: the text is not UTF-8") && conditions.contains("two conditions")
    );
}

#[test]
fn faults_of_a_sheet_are_named_with_their_row() {
    let cases = [
        ("x,y,control,in/gone,", "sheet.csv: row 6: there is no file"),
        ("x,y,control,in/a,", "row 6: in/a is named in row 2 already"),
        (
            "x,y,control,in/genes,",
            "genes: this file seems to be a GFF",
        ),
        (
            "x,y,input,in/f_R1.fq,",
            "row 6: `input` in the column `role` is not a role",
        ),
        (
            "007,y,control,in/f_R1.fq,",
            "row 6: sample `007` has another condition",
        ),
        (",y,control,in/f_R1.fq,", "row 6: the row names no sample"),
        (
            "x,,treatment,in/f_R1.fq,",
            "row 6: the row names no condition",
        ),
        ("x,y,control,,", "row 6: the row names no file"),
        (
            "x,y,z,control,in/f_R1.fq,in/f_R2.fq",
            "row 6: the row has more cells",
        ),
        ("x,\"y,control,in/f_R1.fq,\nz", "row 6: a quote is opened"),
    ];
    for (row, expected) in cases {
        assert_fails(
            sheet(format!("{SHEET}\n{row}\n"), &Notes::default()),
            expected,
        );
    }
    for (content, expected) in [
        ("a,in/a\n", "no header"),
        ("sample,r1\n", "no samples"),
        (
            "sample,r1,rep\na,in/a,\na,in/b,2\n",
            "row 2: the row names no replicate",
        ),
        ("r1,name,strand\nin/a,a,+\n", "`+` is not a strandedness"),
        ("r1,R1,name\n", "two columns"),
        ("PK\x03\x04", "xlsx"),
    ] {
        assert_fails(sheet(content, &Notes::default()), expected);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn mangled_sheets_give_samples_or_an_error(
        content in mangled(vec![SHEET.into(), utf16(SHEET)])
    ) {
        match sheet(content, &Notes::default()) {
            Ok(samples) => for sample in samples {
                prop_assert!(!sample.name.is_empty() && !sample.lanes.is_empty());
            },
            Err(error) => prop_assert!(error.to_string().contains("sheet.csv")),
        }
    }

    #[test]
    fn any_file_name_gives_a_sample_name(name in "(_|\\.|-|R1|1|2|_S1|_L001|_001|fq|gz|é){0,6}x?") {
        let name = file_names::stem(Path::new(&format!("a{name}")));
        prop_assert!(file_names::without_lane(&name).unwrap_or(&name).starts_with('a'));
        for mark in file_names::mate_marks(&name) {
            prop_assert!(mark.remainder().starts_with('a'));
        }
        prop_assert!(!file_names::shared_name(&name, &name.replace('1', "3")).is_empty());
    }
}
