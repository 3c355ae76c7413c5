//! Every released command, flag, flag value and workbench route still exists.

use serde_json::json;

use crate::support::Scratch;
use crate::workbench::Server;

const GRAMMAR: &str = "--encoding latin1";
const QUESTION: &str = "--max-steps 1, --query q, --where t, --timeout 500ms, --memory 1GiB";
const SEARCH: &str =
    "-n 1, --all, --only 1, --order depth|size|random, --seed 1, --min-steps 1, --trace, --stats";
const OUTPUT: &str = "-o f, --output f";
const STRUCTURE: &str = "--format avm|tdl|json|latex|svg";
const REPORT: &str = "--format text|json";

/// Each command with its operands, and its flags. `a|b` lists a flag's values.
const COMMANDS: &[(&str, &[&str])] = &[
    (
        "gallery g",
        &[
            GRAMMAR,
            QUESTION,
            SEARCH,
            OUTPUT,
            "--format svg|png, --pixels 9, --check, -j 2, --jobs 2, --shard 1/2, --apart",
            "--shape star, --colour red, --color red, --outline, --animate",
        ],
    ),
    ("serve g", &["--port 0, --timeout 2m, --memory 1GiB"]),
    (
        "solve g",
        &[
            GRAMMAR,
            QUESTION,
            SEARCH,
            "--count, --path A.B, --format avm|tdl|json|latex|tokens|cells|grid|steps|shape|obj",
        ],
    ),
    ("check g", &[GRAMMAR, REPORT]),
    ("show g t", &[GRAMMAR, OUTPUT, STRUCTURE, "--path A.B"]),
    ("hierarchy g t", &[GRAMMAR, OUTPUT, "-n 1, --all, --format svg|dot"]),
    ("unify g t t", &[GRAMMAR, OUTPUT, STRUCTURE, "--subsumes"]),
    ("lower g", &[GRAMMAR, "--library"]),
    ("accepts g p", &[GRAMMAR, QUESTION]),
    (
        "match p s",
        &[
            OUTPUT,
            REPORT,
            "--space 2|3, --under similarities|no-reflection|isometries|rigid-motions|translations, --whole",
            "--tolerance 0.01, --right r, --draw f, --lattice f, --results f, --timeout 1, --memory 1GiB",
        ],
    ),
    ("next g d", &[GRAMMAR, QUESTION, OUTPUT, REPORT]),
    ("new a b", &[OUTPUT, "--list"]),
    ("completions", &["bash|zsh|fish|elvish|powershell"]),
];

#[test]
fn flags() {
    let scratch = Scratch::new();
    // Arguments are read in order, so `--help` is only reached after valid ones, and then nothing is run.
    let is_accepted = |arguments: &str| scratch.run(&format!("{arguments} --help")).status == 0;
    for wrong in ["draw", "solve g --apart", "solve g --order widest", "solve g h", "completions dos"] {
        assert!(!is_accepted(wrong), "{wrong}");
    }
    for (command, groups) in COMMANDS {
        for usage in groups.iter().flat_map(|group| group.split(", ")) {
            let (flag, values) = usage.split_once(' ').unwrap_or(("", usage));
            for value in values.split('|') {
                assert!(is_accepted(&format!("{command} {flag} {value}")), "urform {command} {flag} {value}");
            }
        }
    }
    for flag in ["-V", "--version", "-h", "help solve"] {
        assert!(scratch.ok(flag).contains("urform"), "{flag}");
    }
}

#[test]
fn bundled_grammars() {
    let scratch = Scratch::bundled();
    for entry in std::fs::read_dir(crate::support::project("tests/released/grammars")).unwrap() {
        let name = entry.unwrap().file_name();
        assert!(scratch.path("grammars").join(&name).is_file(), "{}", name.display());
    }
}

#[test]
fn routes() {
    let server = Server::new("inside");
    for path in ["/", "/index.html", "/icon.svg"] {
        for method in ["GET", "HEAD"] {
            let request = format!("{method} {path} HTTP/1.1\r\nHost: {}\r\n\r\n", server.host);
            assert_eq!(server.exchange(&request).0, 200, "{method} {path}");
        }
    }
    // A route that exists refuses a body of the wrong form, where any other is not found.
    assert_eq!(server.call("missing", json!(0)).0, 404);
    assert_eq!(server.call("folder", json!({})).0, 200);
    let routes = "read save versions gallery picture frame lattice node download types constraint derive \
                  derived-lattice strokes";
    for route in routes.split_whitespace() {
        assert_eq!(server.call(route, json!(0)).0, 400, "/api/{route}");
    }
}
