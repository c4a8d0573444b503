//! The commands of the README and the tutorial, as they are written.

use crate::harness::{Lab, ROOT, stdout_of};

/// The code blocks of one language in a page.
pub fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(format!("{ROOT}/{page}")).unwrap();
    let code = text.split("```").skip(1).step_by(2);
    code.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .map(String::from)
        .collect()
}

/// A folder in which the tutorial's shell commands have run.
pub fn after_the_tutorial() -> Lab {
    let lab = Lab::new();
    lab.shell(&format!(
        "mkdir fixtures; cp -r \"$DEMO\" fixtures\n{}",
        blocks("docs/tutorial.md", "sh").concat()
    ));
    lab
}

#[test]
fn the_tutorial_runs() {
    let lab = after_the_tutorial();
    let [counts, coldata] = ["counts.txt", "coldata.txt"]
        .map(|name| crate::harness::parse_tsv(&String::from_utf8(lab.read(name)).unwrap()));
    assert!(
        coldata.len() == 6
            && counts
                .iter()
                .any(|row| row["id"] == "dsrA_rpoS_sense_sense")
    );
    assert!(lab.read("report.html").len() > 10_000 && lab.read("dsrA.bam").len() > 10_000);
}

#[test]
fn the_path_to_a_structure_runs() {
    let lab = Lab::new();
    let commands = blocks("docs/structure.md", "sh").concat();
    lab.shell(&format!(
        "mkdir fixtures; cp -r \"$DEMO\" fixtures\n{commands}"
    ));
    let pairs = crate::harness::parse_tsv(&String::from_utf8(lab.read("pairs.tsv")).unwrap());
    assert!(pairs.len() >= 5 && pairs.iter().all(|pair| pair["strand1"] == pair["strand2"]));
    assert!(String::from_utf8_lossy(&lab.read("constraints.txt")).contains("\nE "));
}

/// The README's other command is the one that runs the tests.
#[test]
#[ignore = "builds and installs the release binary"]
fn the_readmes_first_screen_works_in_a_fresh_copy() {
    let lab = Lab::new();
    lab.shell(r#"git -C "$ROOT" ls-files -z | (cd "$ROOT" && tar -c --null -T -) | tar -x"#);
    let mut bash = lab.program("bash");
    // `.ci/run` goes on to use the binary.
    let root = std::env::var_os("RNASTORE_INSTALL_ROOT").map_or(lab.path("installed"), Into::into);
    bash.env("CARGO_INSTALL_ROOT", &root);
    let script = format!(
        "export PATH=\"$CARGO_INSTALL_ROOT/bin:$PATH\"\n{}",
        blocks("README.md", "sh")[0]
    );
    let printed = stdout_of(bash.env_remove("CARGO_TARGET_DIR").args(["-euc", &script]));
    assert!(
        root.join("bin/rnastore").is_file()
            && printed.contains("dsrA\trpoS")
            && printed.contains("dsrA\thns"),
        "{printed}"
    );
    assert_eq!(blocks("README.md", "sh")[1], "cargo test\n");
}

#[test]
fn every_option_and_page_that_the_manual_names_exists() {
    let lab = Lab::new();
    let commands = [
        "ingest", "query", "export", "diff", "report", "fold", "remove", "merge", "info", "man",
        "complete", "import",
    ];
    let help: String = commands
        .iter()
        .map(|command| lab.run(&format!("{command} --help")))
        .collect();
    // These pages also show the options of other programs.
    let foreign = [
        "README.md",
        "architecture.md",
        "accuracy.md",
        "performance.md",
        "cluster.md",
        "scoring.md",
        "install.md",
    ];
    let pages = std::fs::read_dir(format!("{ROOT}/docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([format!("{ROOT}/README.md").into()]);
    for page in pages.filter(|page| page.extension().is_some_and(|ending| ending == "md")) {
        let text = std::fs::read_to_string(&page).unwrap();
        let links = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|link| !link.is_empty() && !link.contains("://"));
        links.for_each(|link| {
            assert!(
                page.with_file_name(link).exists(),
                "{}: {link}",
                page.display()
            )
        });
        let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-');
        for option in
            words.filter(|word| word.starts_with("--") && word.ends_with(char::is_alphanumeric))
        {
            assert!(
                help.contains(option) || foreign.iter().any(|name| page.ends_with(name)),
                "{}: {option}",
                page.display()
            );
        }
    }
}
