//! What `gallery` does to its output folder.

use crate::support::Scratch;

const DOTS: &str = r#":include "urform:draw".
    dot := *top* & [ NAME string, DRAW circle & [ RADIUS 1..20 ] ].
    :query dots := dot """<b>Dots</b> & more"""."#;

#[test]
fn other_peoples_files_are_left_alone() {
    let scratch = Scratch::with(DOTS);
    for name in ["out/notes.txt", "out/0009.svg"] {
        scratch.write(name, "mine");
    }
    scratch.ok("gallery g.tdl -o out -n 5");
    scratch.write("out/0004.svg", scratch.read("out/0004.svg") + "<!-- edited -->");
    scratch.ok("gallery g.tdl -o out -n 2");
    assert_eq!(
        scratch.list("out"),
        ["0001.svg", "0002.svg", "0004.svg", "0009.svg", "index.html", "notes.txt"]
    );

    scratch.fails("gallery g.tdl -o out -n 10", 2, &["0009.svg", "did not write it"]);
    scratch.write("site/index.html", "<p>Made with urform</p>");
    scratch.fails("gallery g.tdl -o site", 2, &["index.html", "did not write it"]);
    assert_eq!(
        ["out/notes.txt", "out/0009.svg", "site/index.html"].map(|name| scratch.read(name)),
        ["mine", "mine", "<p>Made with urform</p>"]
    );
    assert_eq!(scratch.list("site"), ["index.html"]);
    scratch.fails("gallery g.tdl -o g.tdl", 2, &["cannot write"]);
}

#[test]
fn a_failed_run_leaves_the_last_gallery() {
    let scratch = Scratch::with(DOTS);
    scratch.ok("gallery g.tdl -o out -n 2");
    let sheet = scratch.read("out/index.html");
    scratch.fails("gallery g.tdl -o out --where '[ DRAW.RADIUS 0 ]'", 1, &["no answer"]);
    assert_eq!((scratch.list("out").len(), scratch.read("out/index.html")), (3, sheet));
}

#[test]
fn each_command_on_the_sheet_makes_its_picture() {
    let scratch = Scratch::with(DOTS);
    for format in ["svg", "png"] {
        scratch.ok(&format!(r#"gallery g.tdl -o {format} -n 3 --format {format} --where "[ NAME \"it's <i>\", DRAW.RADIUS 5.. ]""#));
        let sheet = scratch.read(&format!("{format}/index.html"));
        assert!(
            !sheet.contains("<i>")
                && !sheet.contains("<b>Dots")
                && !sheet.contains("http")
                && !sheet.contains("<script")
        );
        let command = sheet.split("<code>urform ").nth(2).unwrap().split("</code>").next().unwrap();
        scratch.ok(&command
            .replace("&lt;", "<")
            .replace("&gt;", ">")
            .replace("&quot;", "\"")
            .replace("&amp;", "&"));
        let [alone, among] = [".", format]
            .map(|folder| std::fs::read(scratch.path(&format!("{folder}/0002.{format}"))).unwrap());
        assert_eq!(alone, among);
    }
    assert_eq!(scratch.list("."), ["0002.png", "0002.svg", "g.tdl", "png", "svg"]);
}

#[test]
fn two_runs_give_the_same_bytes() {
    let scratch = Scratch::bundled();
    for folder in ["a", "b"] {
        scratch.ok(&format!("gallery grammars/urform.tdl --query painted -n 3 -o {folder}"));
    }
    assert!(
        scratch
            .list("a")
            .iter()
            .all(|file| scratch.read(&format!("a/{file}")) == scratch.read(&format!("b/{file}")))
    );
}
