//! Runs the examples in the README and under `docs/`, each page in a folder of its own.
//!
//! A block with `title="NAME"` is written to that file. In a `console` block, each `$ urform`
//! line is run, and must print what follows it; a line of `...` stands for any lines.

use crate::support::{Scratch, project};

fn matches(expected: &[&str], printed: &[&str]) -> bool {
    match expected.split_first() {
        None => printed.is_empty(),
        Some((&"...", rest)) => (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        Some((line, rest)) => {
            printed.first().is_some_and(|first| first.trim_end() == line.trim_end())
                && matches(rest, &printed[1..])
        }
    }
}

fn run_page(page: &str) -> usize {
    let (scratch, text) = (Scratch::bundled(), std::fs::read_to_string(project(page)).unwrap());
    let mut commands = 0;
    for block in text.split("\n```").skip(1).step_by(2) {
        let (info, body) = block.split_once('\n').unwrap();
        if let Some(file) = info.split('"').nth(1) {
            scratch.write(file, format!("{body}\n"));
            continue;
        }
        assert!(!["tdl", "bag"].contains(&info), "{page}: a grammar without a title is never run\n{body}");
        for example in format!("\n{body}").split("\n$ urform ").skip(1).filter(|_| info == "console") {
            let (arguments, expected) = example.split_once('\n').unwrap_or((example, ""));
            let (arguments, redirect) = arguments
                .rsplit_once(" > ")
                .filter(|(_, file)| !file.contains(['\'', ']']))
                .map_or((arguments, None), |(a, f)| (a, Some(f)));
            let mut run = scratch.run(arguments);
            if let Some(file) = redirect {
                scratch.write(file, std::mem::take(&mut run.stdout));
            }
            let printed = format!("{}{}", run.stdout, run.stderr);
            let [expected, lines] =
                [expected, &printed].map(|text| text.trim_end().lines().collect::<Vec<_>>());
            assert!(matches(&expected, &lines), "{page}: `urform {arguments}` printed\n{printed}");
            assert!(
                run.status == 0 || expected.iter().any(|line| line.contains("error") || line.contains("no")),
                "{page}: `urform {arguments}` failed\n{printed}"
            );
            commands += 1;
        }
    }
    commands
}

#[test]
fn the_examples_in_the_docs_run() {
    let pages = std::fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    let commands: usize = pages
        .filter(|page| page.ends_with(".md"))
        .chain(["README.md".to_owned()])
        .map(|page| run_page(&page))
        .sum();
    assert!(commands >= 20, "only {commands} examples were found");
}
