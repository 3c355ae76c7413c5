//! `show`, `hierarchy` and `unify`.

use urform::{Format, Grammar};

use crate::support::{Scratch, load, parse};

const GRAMMAR: &str = r#"
    num := *top*. sg := num. pl := num.
    agr := *top* & [ NUM num ].
    sign := *top* & [ AGR agr, ARGS list ].
    phrase := sign & [ AGR #agr, ARGS < sign & [ AGR #agr ], ... > ].
    chain := *top* & [ N #n & 0.., NEXT chain & [ N (2 * (#n - 1)) ] ].
    a := *top*. b := *top*. c := a & b. d := a & b.
    :begin :instance. dog := sign & [ AGR.NUM sg, ARGS < > ]. :end :instance."#;

fn written(grammar: &Grammar, name: &str, format: Format) -> String {
    let mut bytes = Vec::new();
    grammar.expand(name, None).unwrap().write(format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn show_expands_types_and_instances() {
    let grammar = parse(GRAMMAR);
    let shown = |name, path| grammar.expand(name, path).unwrap().to_string();
    assert_eq!(
        shown("phrase", None),
        "phrase & [ AGR #1 & agr & [ NUM num ], ARGS < sign & [ AGR #1, ARGS list ] . list > ]"
    );
    assert_eq!(shown("DOG", None), "sign & [ AGR agr & [ NUM sg ], ARGS < > ]");
    assert_eq!(shown("phrase", Some("args.first.agr")), "agr & [ NUM num ]");
    assert!(
        grammar
            .expand("sign", Some("AGR.ARGS"))
            .unwrap_err()
            .to_string()
            .contains("the `agr` at AGR has no feature `ARGS`")
    );
    assert!(grammar.expand("phrse", None).unwrap_err().to_string().contains("did you mean `phrase`?"));
}

#[test]
fn recursive_constraints_are_folded() {
    let grammar = parse("t := *top* & [ U u ]. u := *top* & [ T t ].");
    assert_eq!(written(&grammar, "t", Format::Avm), "⎡ t\n⎢ U ⎡ u\n⎣   ⎣ T t …\n");
    assert_eq!(grammar.expand("t", Some("U.T.U.T.U")).unwrap().to_string(), "u & [ T t & [ U u ] ]");
    assert!(written(&grammar, "t", Format::Json).contains(r#"{"type":"t","folded":true}"#));
    let chain = parse(GRAMMAR).expand("chain", None).unwrap().to_string();
    assert!(
        chain.starts_with("chain & [ N #1 & 0.., NEXT chain & [ N #2 & 0.. & (2 * (#1 - 1)), NEXT"),
        "{chain}"
    );
}

#[test]
fn shown_tdl_reads_back() {
    for grammar in [parse(GRAMMAR), load("grammars/urform.tdl"), load("grammars/sentences.tdl")] {
        for name in ["phrase", "marker-east-turn", "clause"]
            .into_iter()
            .filter(|name| grammar.expand(name, None).is_ok())
        {
            let text = written(&grammar, name, Format::Tdl);
            assert!(
                grammar.subsumes(name, &text).unwrap().is_ok()
                    && grammar.subsumes(&text, name).unwrap().is_ok(),
                "{text}"
            );
        }
    }
}

#[test]
fn latex_and_svg_keep_text_as_text() {
    let grammar = parse(r#"a_b := *top* & [ --X+ #1 & "<\\input{x} & 100%>", L < #1 > ]."#);
    let expected = "\\avm{[ \\type*{a\\_b}\n  {-{}-x+} & \\tag{1} \\textup{``\\textless{}\\textbackslash{}input\\{x\\} \\& 100\\%\\textgreater{}''} \\\\\n  {l} & < \\tag{1} > ]}\n";
    assert_eq!(written(&grammar, "a_b", Format::Latex), expected);
    let svg = written(&grammar, "a_b", Format::Svg);
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts: Vec<_> = document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| node.text())
        .collect();
    assert_eq!(texts, ["a_b", "--X+", "1", r#""<\\input{x} & 100%>""#, "L", "1"]);
}

#[test]
fn unify_gives_the_result_or_both_sources_of_the_clash() {
    let scratch = Scratch::with(GRAMMAR);
    assert!(
        scratch
            .ok("unify g.tdl phrase '[ ARGS < [ AGR.NUM pl ] > ]' --format tdl")
            .contains("AGR #1 & agr & [\n    NUM pl")
    );
    assert_eq!(scratch.ok("unify g.tdl a b"), "a & b\n");
    scratch.fails(
        "unify g.tdl dog '[ AGR.NUM pl ]'",
        1,
        &["at AGR.NUM", "`pl`", "`sg`", "g.tdl:8", "second term:1:11"],
    );
    scratch.fails(
        "unify g.tdl 'phrase & [ AGR.NUM sg ]' '[ ARGS.FIRST.AGR.NUM pl ]'",
        1,
        &["first term", "second term"],
    );
    scratch.fails("unify g.tdl dgo sign", 2, &["undefined type"]);
}

#[test]
fn subsumption() {
    let grammar = parse(GRAMMAR);
    let holds = |general: &str, specific: &str| grammar.subsumes(general, specific).unwrap().is_ok();
    let shared = "sign & [ AGR #1, ARGS.FIRST.AGR #1 ]";
    let pairs = [
        ("sign", "dog"),
        (shared, "phrase"),
        ("[ AGR.NUM num ]", "[ AGR.NUM sg ]"),
        ("0..", "2..5"),
        ("(> 1/2)", "1"),
        ("^d.*$", "\"dog\""),
        ("< a, a >", "< #1 & a, #1 >"),
    ];
    for (general, specific) in pairs {
        assert!(
            holds(general, specific) && !holds(specific, general) && holds(general, general),
            "{general} and {specific}"
        );
    }
    assert!(
        holds("< #1, #1 >", "< sg, sg >") && holds("sign", "[ AGR agr ]") && holds("[ AGR.NUM num ]", "sign")
    );
    let scratch = Scratch::with(GRAMMAR);
    assert_eq!(scratch.ok("unify g.tdl num sg --subsumes"), "yes\n");
    assert_eq!(
        scratch
            .fails("unify g.tdl dog sign --subsumes", 1, &["at ARGS, `null` does not subsume `list`"])
            .stdout,
        "no\n"
    );
}

#[test]
fn a_hierarchy_shows_the_nearest_types_and_counts_the_others() {
    let leaves: String = (0..500).map(|n| format!("leaf{n} := mid. ")).collect();
    let scratch =
        Scratch::with(&format!("up := *top*. other := *top*. mid := up & other. far := other. {leaves}"));
    let dot = scratch.ok("hierarchy g.tdl mid -n 10 --format dot");
    assert!(
        dot.contains("\"other\" -> \"mid\";")
            && dot.contains("\"mid\" [penwidth=3, xlabel=\"+494 below\"]")
            && !dot.contains("far"),
        "{dot}"
    );
    scratch.ok("hierarchy g.tdl --all -o all.svg");
    let svg = scratch.read("all.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let number = |node: roxmltree::Node<'_, '_>, name| node.attribute(name).unwrap().parse::<f64>().unwrap();
    let boxes: Vec<_> = document
        .descendants()
        .filter(|node| node.has_attribute("rx"))
        .map(|node| ["x", "y", "width", "height"].map(|name| number(node, name)))
        .collect();
    let overlap = |a: &[f64; 4], b: &[f64; 4]| {
        (0..2).all(|axis| a[axis] < b[axis] + b[axis + 2] && b[axis] < a[axis] + a[axis + 2])
    };
    assert!(boxes.len() == 505 && boxes.iter().all(|a| boxes.iter().filter(|b| overlap(a, b)).count() == 1));
    scratch.fails("hierarchy g.tdl mdi", 2, &["did you mean `mid`?"]);
}

#[test]
fn terms_may_name_instances() {
    let grammar =
        parse(&format!("{GRAMMAR} :begin :instance. sign := sign & [ AGR.NUM pl ]. :end :instance."));
    let phrase = grammar.unify("phrase", "[ ARGS.FIRST dog ]").unwrap().unwrap().to_string();
    assert!(phrase.starts_with("phrase & [ AGR #1 & agr & [ NUM sg ]"), "{phrase}");
    let number = |name| grammar.expand(name, Some("AGR.NUM")).unwrap().to_string();
    assert_eq!([number("sign"), number("$sign")], ["num", "pl"]);
    assert!(grammar.expand("dgo", None).unwrap_err().to_string().contains("did you mean `dog`?"));
    assert!(grammar.hierarchy(Some("dog"), 9).err().unwrap().to_string().contains("its type is `sign`"));
}

#[test]
fn outputs_are_what_their_names_say() {
    let scratch = Scratch::new();
    scratch.write("g.tdl", GRAMMAR);
    scratch.fails("show g.tdl sign -o sign.png", 2, &["does not write `.png`"]);
    scratch.fails("hierarchy g.tdl -o all.pdf", 2, &["does not write `.pdf`"]);
    let clash = scratch.fails("unify g.tdl sg pl --format json", 1, &["clash"]).stdout;
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&clash).unwrap()["labels"].as_array().unwrap().len(),
        2
    );
}
