//! The formats of `solve`.

use serde_json::json;
use urform::Format;

use crate::support::{ask, first, load, parse, printed};

const GRAMMAR: &str = r#"
    sg := *top*. agr := *top* & [ NUM sg ]. 名詞 := *top* & [ 語 "犬" ].
    pair := *top* & [ ONE #1 & agr, OTHER #1, WORDS < 名詞, 1/2 . #rest >, MORE #rest & < #open >, OPEN #open & 3.., ANY *top* ]."#;

fn print(format: Format) -> String {
    first(&ask(&parse(GRAMMAR), "pair"), 1, |answer| printed(answer, format)).remove(0)
}

#[test]
fn a_matrix_has_brackets_and_tags() {
    let expected = "\
⎡ pair
⎢ ONE   #1 ⎡ agr
⎢          ⎣ NUM sg
⎢ OTHER #1
⎢ WORDS < ⎡ 名詞
⎢         ⎣ 語 \"犬\",
⎢         1/2 . #2 < #3 3.. > >
⎢ MORE  #2
⎢ OPEN  #3
⎣ ANY   *top*
";
    assert_eq!(print(Format::Avm), expected);
}

#[test]
fn json_has_ids_and_references() {
    let expected = json!({ "value": {
        "type": "pair",
        "ONE": { "type": "agr", "id": 1, "NUM": { "type": "sg" } },
        "OTHER": { "ref": 1 },
        "WORDS": { "type": "list", "items": [{ "type": "名詞", "語": "犬" }, { "type": "number", "value": "1/2" }],
                   "rest": { "type": "list", "id": 2, "items": [{ "type": "integer", "id": 3, "range": "3.." }] } },
        "MORE": { "ref": 2 },
        "OPEN": { "ref": 3 },
        "ANY": { "type": "*top*" },
    }});
    assert_eq!(serde_json::from_str::<serde_json::Value>(&print(Format::Json)).unwrap(), expected);
}

#[test]
fn deep_json_stays_within_a_readers_nesting_limit() {
    let text = first(&ask(&load("grammars/urform.tdl"), "[ PLAN.LEVELS 4 ]"), 1, |answer| {
        printed(answer, Format::Json)
    })
    .remove(0);
    let answer: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert!(answer["continued"].as_array().unwrap().len() > 10);
    assert_eq!(text.matches("\"type\":\"polygon\"").count(), 800);
}

#[test]
fn tdl_reads_back_as_the_same_answer() {
    for (grammar, goal) in [
        (parse(GRAMMAR), "pair"),
        (load("grammars/urform.tdl"), "[ PLAN.LEVELS 2 ]"),
        (load("grammars/sentences.tdl"), "sentence"),
    ] {
        let text = first(&ask(&grammar, goal), 1, |answer| printed(answer, Format::Tdl));
        let again = first(&ask(&grammar, &text[0]), 2, |answer| printed(answer, Format::Tdl));
        assert_eq!(again, text);
    }
}

#[test]
fn tokens_stop_at_a_cycle() {
    let grammar = parse("a := *top* & [ NEXT *top* ]. :tokens NEXT.");
    assert_eq!(
        first(&ask(&grammar, "[ NEXT #1 & [ NEXT.NEXT #1 ] ]"), 1, |answer| printed(answer, Format::Tokens)),
        ["a a a\n"]
    );
}
