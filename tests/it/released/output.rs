//! Runs the command lines in `tests/released/*.txt`, and compares what they give with checksums of what
//! the release gave.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::support::{Scratch, project};

/// What is recorded of a run, in the order of a table's columns.
const COLUMNS: [&str; 4] = ["exit status", "standard output", "standard error", "files"];

/// What the command says today, and what the release said in its place.
const REWORDED: [(&str, &str); 3] = [
    (
        "note: the random order has given up some long or hard derivations; `--order weighted` keeps to the true weights\n",
        "",
    ),
    ("only a random order has a seed", "only the random order has a seed"),
    ("`--order random`, `--order weighted` or `--order uniform`", "`--order random`"),
];

/// Declares a test for each table.
macro_rules! tables {
    ($($name:ident),*) => {
        const TABLES: &[&str] = &[$(stringify!($name)),*];
        $(#[test]
        fn $name() {
            compare(stringify!($name));
        })*
    };
}

tables!(depth, size, random, shards, pictures, text, shapes, diagrams, failures);

fn table_path(table: &str) -> PathBuf {
    project(&format!("tests/released/{table}.txt"))
}

fn read_table(table: &str) -> String {
    fs::read_to_string(table_path(table)).unwrap_or_else(|error| panic!("{table}.txt: {error}"))
}

/// A line's recorded columns and its arguments. A comment or an empty line has none.
fn case(line: &str) -> Option<(Vec<&str>, &str)> {
    if line.is_empty() || line.starts_with('#') {
        return None;
    }
    let (recorded, arguments) =
        line.split_once("urform ").unwrap_or_else(|| panic!("no command in `{line}`"));
    Some((recorded.split_whitespace().collect(), arguments))
}

/// A folder with copies of the frozen grammars and inputs.
fn frozen() -> Scratch {
    let scratch = Scratch::new();
    for folder in ["grammars", "inputs"] {
        for entry in fs::read_dir(project("tests/released").join(folder)).unwrap() {
            let entry = entry.unwrap();
            let name = format!("{folder}/{}", entry.file_name().display());
            scratch.write(&name, fs::read(entry.path()).unwrap());
        }
    }
    scratch
}

/// A contact sheet as the release wrote it, which did not say of how many answers it shows some.
fn without_total(sheet: &str) -> String {
    let line = |line: &str| {
        let (shown, rest) = line.strip_prefix("<p>")?.split_once(" of ")?;
        let noun = if shown.parse::<u64>().ok()? == 1 { "answer" } else { "answers" };
        Some(format!("<p>{shown} {noun} to {}", rest.split_once(" answers to ")?.1))
    };
    sheet.split_inclusive('\n').map(|it| line(it).unwrap_or(it.to_owned())).collect()
}

/// Runs `binary` beside an empty folder `out`, and returns the [`COLUMNS`].
fn observe(binary: &Path, scratch: &Scratch, arguments: &str) -> [String; 4] {
    fs::create_dir(scratch.path("out")).unwrap();
    let output = Command::new(binary)
        .args(shlex::split(arguments).unwrap())
        .current_dir(scratch.path(""))
        .env("NO_COLOR", "1")
        .stdin(Stdio::null())
        .output()
        .unwrap_or_else(|error| panic!("{}: {error}", binary.display()));
    let mut files = Vec::new();
    for name in scratch.list("out") {
        let bytes = fs::read(scratch.path("out").join(&name)).unwrap();
        let bytes = if name == "index.html" {
            without_total(&String::from_utf8(bytes).unwrap()).into()
        } else {
            bytes
        };
        files.extend(format!("{name} {}\n", bytes.len()).bytes().chain(bytes));
    }
    fs::remove_dir_all(scratch.path("out")).unwrap();
    let status = output.status.code().map_or("killed".to_owned(), |code| code.to_string());
    let checksum = |bytes: &[u8]| format!("{:08x}", crc32fast::hash(bytes));
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    let said = REWORDED.iter().fold(said, |said, (now, then)| said.replace(now, then));
    [status, checksum(&output.stdout), checksum(said.as_bytes()), checksum(&files)]
}

/// Fails with a list of the table's cases that differ, and in what.
fn compare(table: &str) {
    let (text, scratch) = (read_table(table), frozen());
    let cases: Vec<_> = text.lines().filter_map(case).collect();
    assert!(!cases.is_empty(), "{table}.txt has no cases");
    let mut differences = Vec::new();
    for (recorded, arguments) in &cases {
        assert_eq!(recorded.len(), COLUMNS.len(), "`urform {arguments}` has not been recorded");
        let found = observe(Path::new(env!("CARGO_BIN_EXE_urform")), &scratch, arguments);
        let differing: Vec<_> =
            (0..COLUMNS.len()).filter(|&at| recorded[at] != found[at]).map(|at| COLUMNS[at]).collect();
        if !differing.is_empty() {
            differences.push(format!("urform {arguments}\n    differs in: {}", differing.join(", ")));
        }
    }
    assert!(
        differences.is_empty(),
        "{} of {} cases differ from the release. Run them in tests/released/.\n{}",
        differences.len(),
        cases.len(),
        differences.join("\n")
    );
}

#[test]
fn every_table_has_a_test() {
    let entries = fs::read_dir(project("tests/released")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    for name in names {
        assert!(name.strip_suffix(".txt").is_none_or(|table| TABLES.contains(&table)), "{name} is never run");
    }
}

/// Fills in the tables from the binary in `URFORM_RELEASED`, and checks that each case is repeatable.
#[test]
#[ignore = "rewrites the tables from the binary in URFORM_RELEASED"]
fn record() {
    let binary = std::env::var_os("URFORM_RELEASED").expect("URFORM_RELEASED must name the released binary");
    let (binary, scratch) = (fs::canonicalize(binary).unwrap(), frozen());
    let recorded = |line: &str| {
        let Some((_, arguments)) = case(line) else { return format!("{line}\n") };
        let found = observe(&binary, &scratch, arguments);
        assert_eq!(found, observe(&binary, &scratch, arguments), "`urform {arguments}` is not repeatable");
        format!("{} urform {arguments}\n", found.join(" "))
    };
    for table in TABLES {
        fs::write(table_path(table), read_table(table).lines().map(recorded).collect::<String>()).unwrap();
    }
}
