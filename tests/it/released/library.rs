//! Uses every released item at the crate's root. Each function is first given its released type, or is called
//! with typed arguments and results where it has no nameable one, so a changed signature does not compile.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use urform::shape::{Matches, Shape};
use urform::{
    Answer, Diagnostic, Error, ErrorKind, Format, Grammar, Hierarchy, Label, Number, Order, Picture,
    Progress, Query, QueryBuilder, Search, ShapeStep, Stepper, Structure, Styling, Summary, TypeEntry, Value,
    Work,
};

use crate::support::project;

type Outcome<T = ()> = Result<T, Error>;

const DOTS: &str = r#"
    tint := *top*. red := tint. blue := tint.
    dot := *top* & [ NAME "dot", SIZES < 1, 2 >, TINT tint ].
    :query main := dot """Two dots.""".
"#;

fn frozen(name: &str) -> PathBuf {
    project("tests/released/grammars").join(name)
}

fn dots() -> Grammar {
    Grammar::parse("dots.tdl", DOTS).unwrap()
}

fn search_of(name: &str) -> Outcome<Search> {
    Ok(Grammar::load(frozen(name))?.query().build()?.search())
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

#[test]
fn loading() -> Outcome {
    type Decoded = Option<(String, &'static str)>;
    let load: fn(PathBuf) -> Outcome<Grammar> = Grammar::load;
    let load_with_encoding: fn(PathBuf, &str) -> Outcome<Grammar> = Grammar::load_with_encoding;
    let parse: fn(&'static str, &str) -> Outcome<Grammar> = Grammar::parse;
    let decode: fn(&[u8]) -> Decoded = Grammar::decode;
    let lowered: fn(&Grammar) -> Option<&str> = Grammar::lowered;
    let library: fn(&str) -> Option<&'static str> = Grammar::library;
    let kinds: [fn(&Grammar) -> bool; 4] =
        [Grammar::is_bag_grammar, Grammar::is_shape_grammar, Grammar::has_tokens, Grammar::has_steps];
    let warnings: fn(&Grammar) -> &[Diagnostic] = Grammar::warnings;
    let check: fn(&Grammar) -> Vec<Diagnostic> = Grammar::check;
    let summary: fn(&Grammar) -> Summary = Grammar::summary;

    let (bag, shapes) = (load(frozen("letter-l.bag"))?, load_with_encoding(frozen("squares.tdl"), "utf-8")?);
    assert_eq!(kinds.map(|is| is(&bag)), [true, false, true, true]);
    assert_eq!(kinds.map(|is| is(&shapes)), [false, true, true, true]);
    assert_eq!(kinds.map(|is| is(&load(frozen("urform.tdl")).unwrap())), [false, false, true, false]);
    assert!(lowered(&bag).is_some() && lowered(&shapes).is_none());
    assert!(["urform:draw", "urform:bag", "urform:shape"].iter().all(|name| library(name).is_some()));
    assert_eq!(decode("é".as_bytes()), Some(("é".to_owned(), "UTF-8")));

    // The reader may borrow, and need not be `Send`.
    let mut read = std::rc::Rc::new(0);
    let through: Outcome<Grammar> = Grammar::load_through("dots.tdl", |_: &Path| -> io::Result<Vec<u8>> {
        read = (*read + 1).into();
        Ok(DOTS.into())
    });
    let grammar = parse("dots.tdl", DOTS)?;
    assert_eq!((summary(&through?), *read), (summary(&grammar), 1));
    let Summary { types, glb_types, features, instances, morphology, .. } = summary(&grammar);
    assert_eq!([types, glb_types, features, instances, morphology], [4_usize, 0, 3, 0, 0]);
    assert!(warnings(&grammar).is_empty() && check(&grammar).is_empty());
    assert_eq!(Grammar::query_names(&grammar).collect::<Vec<&str>>(), ["main"]);
    Ok(())
}

#[test]
fn errors() {
    let kind: fn(&Error) -> ErrorKind = Error::kind;
    let diagnostics: fn(&Error) -> &[Diagnostic] = Error::diagnostics;
    let is_error: fn(&Diagnostic) -> bool = Diagnostic::is_error;
    let message: fn(&Diagnostic) -> &str = Diagnostic::message;
    let labels: fn(&Diagnostic) -> &[Label] = Diagnostic::labels;
    let hints: fn(&Diagnostic) -> &[String] = Diagnostic::hints;
    let to_coloured_string: fn(&Diagnostic) -> String = Diagnostic::to_coloured_string;
    let texts: [fn(&Label) -> &str; 3] = [Label::file, Label::text, Label::remark];
    let line_and_column: fn(&Label) -> (usize, usize) = Label::line_and_column;

    let error = Grammar::parse("g.tdl", "tint := *top*.\nred := tnit.").unwrap_err();
    let diagnostic = &diagnostics(&error)[0];
    assert!(kind(&error) == ErrorKind::Input && is_error(diagnostic));
    assert_eq!(message(diagnostic), "undefined type `tnit`");
    assert!(hints(diagnostic)[0].contains("`tint`") && to_coloured_string(diagnostic).contains('\x1b'));
    let label = &labels(diagnostic)[0];
    assert_eq!((texts.map(|text| text(label)), line_and_column(label)), (["g.tdl", "tnit", ""], (2, 8)));
}

#[test]
fn inspection() -> Outcome {
    type Judged<T> = Outcome<Result<T, Diagnostic>>;
    let check_path: fn(&Grammar, &str) -> Outcome = Grammar::check_path;
    let expand: fn(&Grammar, &str, Option<&str>) -> Outcome<Structure> = Grammar::expand;
    let unify: fn(&Grammar, &str, &str) -> Judged<Structure> = Grammar::unify;
    let subsumes: fn(&Grammar, &str, &str) -> Judged<()> = Grammar::subsumes;
    let hierarchy: fn(&Grammar, Option<&str>, usize) -> Outcome<Hierarchy> = Grammar::hierarchy;

    let grammar = dots();
    assert!(check_path(&grammar, "TINT").is_ok() && check_path(&grammar, "TONE").is_err());
    let tint = expand(&grammar, "dot", Some("TINT"))?;
    assert_eq!(written(|out| Structure::write(&tint, Format::Tdl, out)).trim(), "tint");
    assert!(unify(&grammar, "red", "blue")?.is_err() && subsumes(&grammar, "tint", "red")?.is_ok());
    let around = hierarchy(&grammar, Some("tint"), 9)?;
    assert!(written(|out| Hierarchy::write_dot(&around, out)).contains("digraph"));
    assert!(written(|out| Hierarchy::write_svg(&around, out)).contains(">blue<"));

    let types: Vec<TypeEntry> = Grammar::types(&grammar).collect();
    let TypeEntry { name, supertypes, place, is_own, .. } =
        types.iter().find(|entry| entry.name == "red").unwrap().clone();
    let fields: (String, Vec<usize>, Option<Label>, bool) = (name, supertypes, place, is_own);
    assert!(types[fields.1[0]].name == "tint" && fields.2.is_some() && fields.3);
    Ok(())
}

#[test]
fn queries() -> Outcome {
    let query: fn(&Grammar) -> QueryBuilder = Grammar::query;
    let [named, with]: [fn(QueryBuilder, &str) -> QueryBuilder; 2] =
        [QueryBuilder::named, QueryBuilder::with];
    let with_picture: fn(QueryBuilder, &str, &[u8]) -> Outcome<QueryBuilder> = QueryBuilder::with_picture;
    let build: fn(&QueryBuilder) -> Outcome<Query> = QueryBuilder::build;
    let texts: [fn(&Query) -> Option<&str>; 2] = [Query::name, Query::doc];
    let warnings: fn(&Query) -> &[Diagnostic] = Query::warnings;
    let default_order: fn(&Query) -> Order = Query::default_order;
    let search: fn(&Query) -> Search = Query::search;

    let red = build(&with(named(query(&dots()), "main"), "[ TINT red ]"))?;
    assert_eq!(texts.map(|text| text(&red)), [Some("main"), Some("Two dots.")]);
    assert_eq!((warnings(&red).len(), default_order(&red), search(&red).count()?), (0, Order::Depth, 1));
    let letters = Grammar::load(frozen("letter-l.bag"))?;
    let picture = std::fs::read(project("tests/released/inputs/l.txt")).unwrap();
    assert!(search(&build(&with_picture(query(&letters), "l.txt", &picture)?)?).next_answer()?.is_some());
    Ok(())
}

#[test]
fn searches() -> Outcome {
    let order: fn(Search, Order) -> Search = Search::order;
    let [max_steps, min_steps]: [fn(Search, u64) -> Search; 2] = [Search::max_steps, Search::min_steps];
    let count_work: fn(Search) -> Search = Search::count_work;
    let work: fn(&Search) -> Vec<Work> = Search::work;
    let explain: fn(&Search) -> Vec<Diagnostic> = Search::explain;
    let progress: fn(&Search) -> Progress = Search::progress;
    let was_cut: fn(&Search) -> bool = Search::was_cut;
    let next_answer: fn(&mut Search) -> Outcome<Option<Answer<'_>>> = Search::next_answer;
    let last_answer: fn(&Search) -> Option<Answer<'_>> = Search::last_answer;
    let count: fn(&mut Search) -> Outcome<u64> = Search::count;
    let random: fn(u64) -> Order = Order::Random;

    let query = dots().query().build()?;
    for each in [Order::Depth, Order::Size, random(1)] {
        assert_eq!(count(&mut order(query.search(), each))?, 2);
    }
    let mut letters = min_steps(max_steps(search_of("letter-l.bag")?, 21), 10);
    assert_eq!((count(&mut letters)?, was_cut(&letters)), (6, true));
    let Progress { answers, tried, complete_below, memory, .. } = progress(&letters);
    assert!(answers == 6 && [tried, complete_below, memory].iter().all(|&figure: &u64| figure > 0));

    let (sender, lines) = mpsc::channel();
    let trace = move |line: &str| sender.send(line.to_owned()).unwrap();
    let mut search: Search = Search::trace(count_work(query.search()), trace);
    let first = next_answer(&mut search)?.unwrap().root().to_string();
    assert_eq!(last_answer(&search).unwrap().root().to_string(), first);
    assert!(lines.try_iter().any(|line| line.contains("`red`")));
    let Work { type_name, tried, failed, .. } =
        work(&search).into_iter().find(|work| work.type_name == "red").unwrap();
    assert_eq!((type_name, tried, failed), (String::from("red"), 1_u64, 0_u64));

    let tint = |answer: &Answer<'_>| answer.root().get("TINT").unwrap().type_name().to_owned();
    let batch: Outcome<Vec<String>> = Search::next_batch(&mut query.search(), 2_usize, 1_u64, tint);
    assert_eq!(batch?, ["red"]);

    let mut stuck = Grammar::load(project("tests/released/inputs/stuck.tdl"))?.query().build()?.search();
    assert_eq!(count(&mut stuck)?, 0);
    assert!(explain(&stuck)[0].message().contains("furthest"));
    Ok(())
}

#[test]
fn budgets() -> Outcome {
    let memory: fn(Search, u64) -> Search = Search::memory;
    let timeout: fn(Search, Duration) -> Search = Search::timeout;
    let cancel_on: fn(Search, Arc<AtomicBool>) -> Search = Search::cancel_on;

    let endless =
        Grammar::parse("g.tdl", "n := *top* & [ V 1..999999999999 ]. :query main := n.")?.query().build()?;
    let deep = Grammar::parse("g.tdl", "n := *top* & [ NEXT n ]. :query main := n.")?.query().build()?;
    let stopped = |mut search: Search| search.count().unwrap_err().kind();
    assert_eq!(stopped(memory(deep.search(), 1 << 20)), ErrorKind::Memory);
    assert_eq!(stopped(timeout(endless.search(), Duration::from_millis(1))), ErrorKind::Time);
    let flag = Arc::new(AtomicBool::new(false));
    let search = cancel_on(endless.search(), flag.clone());
    let cancel = move |_: Progress| flag.store(true, std::sync::atomic::Ordering::Relaxed);
    assert_eq!(stopped(Search::on_progress(search, cancel)), ErrorKind::Cancelled);
    Ok(())
}

#[test]
fn stepping() -> Outcome {
    type Alternative<'a> = Option<(&'a str, Answer<'a>)>;
    let by_hand: fn(Search) -> Outcome<Stepper> = Search::by_hand;
    let current: fn(&mut Stepper) -> Answer<'_> = Stepper::current;
    let finished: fn(&mut Stepper) -> Outcome<Option<Answer<'_>>> = Stepper::finished;
    let next_alternative: fn(&mut Stepper) -> Outcome<Alternative<'_>> = Stepper::next_alternative;
    let take: fn(&mut Stepper, usize) -> Outcome<bool> = Stepper::take;

    let mut stepper = by_hand(search_of("letter-l.bag")?)?;
    assert!(finished(&mut stepper)?.is_none());
    assert_eq!(next_alternative(&mut stepper)?.unwrap().0, "rule-100");
    assert!(take(&mut stepper, 0)?);
    assert_eq!(current(&mut stepper).steps().count(), 1);
    Ok(())
}

/// What is read from an answer outlives the `Answer` and the `Value` that it was read from.
#[test]
fn values() -> Outcome {
    fn read<'a>(answer: Answer<'a>) -> (impl Iterator<Item = (&'a str, Value<'a>)>, &'a str) {
        let root: fn(&Answer<'a>) -> Value<'a> = Answer::root;
        let type_name: fn(&Value<'a>) -> &'a str = Value::type_name;
        let get: fn(&Value<'a>, &str) -> Option<Value<'a>> = Value::get;
        let as_number: fn(&Value<'a>) -> Option<Number> = Value::as_number;
        let as_str: fn(&Value<'a>) -> Option<&'a str> = Value::as_str;
        let items: fn(&Value<'a>) -> Option<Vec<Value<'a>>> = Value::items;
        let to_i64: fn(&Number) -> Option<i64> = Number::to_i64;
        let to_f64: fn(&Number) -> f64 = Number::to_f64;
        let is_integer: fn(&Number) -> bool = Number::is_integer;

        let dot = root(&answer);
        let two = as_number(&items(&get(&dot, "SIZES").unwrap()).unwrap()[1]).unwrap();
        assert_eq!((to_i64(&two), to_f64(&two), is_integer(&two)), (Some(2), 2.0, true));
        assert_eq!((two, type_name(&dot)), (Number::from(2_i64), "dot"));
        (Value::features(&dot), as_str(&get(&dot, "NAME").unwrap()).unwrap())
    }
    fn sequences<'a>(
        answer: Answer<'a>,
    ) -> (impl Iterator<Item = Value<'a>>, impl Iterator<Item = Value<'a>>) {
        (Answer::tokens(&answer), Answer::steps(&answer))
    }
    fn members<'a>(value: Value<'a>) -> Option<impl Iterator<Item = Vec<Value<'a>>>> {
        Value::members(&value)
    }

    let mut search = dots().query().build()?.search();
    let (features, name) = read(search.next_answer()?.unwrap());
    assert_eq!((features.count(), name), (3, "dot"));
    assert_eq!(sequences(search_of("urform.tdl")?.next_answer()?.unwrap()).0.count(), 4);
    let mut search = search_of("letter-l.bag")?;
    let letter = search.next_answer()?.unwrap();
    assert_eq!(sequences(letter).1.count(), 3);
    assert_eq!(members(letter.root().get("START.VARIABLES").unwrap()).unwrap().count(), 1);
    Ok(())
}

#[test]
fn shape_steps() -> Outcome {
    fn read<'a>(answer: Answer<'a>) -> Outcome<&'a str> {
        let shape_steps: fn(&Answer<'a>) -> Vec<ShapeStep<'a>> = Answer::shape_steps;
        let design: fn(&Answer<'a>) -> Option<Shape> = Answer::design;
        let as_shape: fn(&Value<'a>) -> Option<Shape> = Value::as_shape;
        let rule: fn(&ShapeStep<'a>) -> &'a str = ShapeStep::rule;
        let shapes: [for<'s> fn(&'s ShapeStep<'a>) -> &'s Shape; 4] =
            [ShapeStep::before, ShapeStep::after, ShapeStep::matched, ShapeStep::added];
        let matches: fn(&ShapeStep<'a>) -> Outcome<Matches> = ShapeStep::matches;

        let step = shape_steps(&answer).pop().unwrap();
        let [before, after, matched, added] = shapes.map(|shape| shape(&step));
        assert_eq!(as_shape(&answer.root().get("START.SHAPE").unwrap()).as_ref(), Some(before));
        assert_eq!(design(&answer).as_ref(), Some(after));
        assert_eq!((matched, &before.sum(added)), (before, after));
        assert_eq!(matches(&step)?.len(), 1);
        Ok(rule(&step))
    }
    assert_eq!(read(search_of("squares.tdl")?.min_steps(1).next_answer()?.unwrap())?, "grow");
    Ok(())
}

#[test]
fn formats() -> Outcome {
    for (grammar, format, part) in [
        ("starter.tdl", Format::Avm, "⎡"),
        ("starter.tdl", Format::Tdl, " & ["),
        ("starter.tdl", Format::Json, "{\"value\":"),
        ("starter.tdl", Format::Latex, "\\avm{"),
        ("starter.tdl", Format::Svg, "<svg"),
        ("urform.tdl", Format::Tokens, "start right left stop"),
        ("letter-l.bag", Format::Cells, "d@0,0"),
        ("letter-l.bag", Format::Grid, "d.\ndd"),
        ("letter-l.bag", Format::Steps, "Adjustment"),
        ("squares.tdl", Format::Shape, "M0 0"),
        ("squares.tdl", Format::Obj, "v 0 0 0"),
    ] {
        let mut search = search_of(grammar)?;
        let answer = search.next_answer()?.unwrap();
        let text = written(|out| Answer::write(&answer, format, out));
        assert!(text.contains(part), "{format:?}: {text}");
    }
    Ok(())
}

#[test]
fn pictures() -> Outcome {
    type Look = fn(Styling, Option<&str>, &str) -> Outcome<Styling>;
    let [shape, colour]: [Look; 2] = [Styling::shape, Styling::colour];
    let [outline, animated]: [fn(Styling) -> Styling; 2] = [Styling::outline, Styling::animated];
    let at_step: fn(Styling, usize) -> Styling = Styling::at_step;
    let new: fn(&Answer<'_>) -> Outcome<Picture> = Picture::new;
    let styled: fn(&Answer<'_>, &Styling) -> Outcome<Picture> = Picture::styled;
    let describe: fn(&mut Picture, &str) = Picture::describe;
    let shapes: fn(&Picture) -> usize = Picture::shapes;
    let size: fn(&Picture) -> (f64, f64) = Picture::size;

    let mut search = search_of("letter-l.bag")?;
    let answer = search.next_answer()?.unwrap();
    let svg = |picture: &Picture| written(|out| Picture::write_svg(picture, out));
    let mut picture = new(&answer)?;
    describe(&mut picture, "an L");
    assert_eq!((shapes(&picture), Picture::MAX_PIXELS), (3, 16_384_u32));
    assert!(size(&picture).0 > 0.0 && svg(&picture).contains("an L"));
    assert!(written(|out| Picture::write_png(&picture, 16_u32, out)).contains("PNG"));

    let (plain, usual) = (Styling::default, svg(&new(&answer)?));
    let looks = [shape(plain(), Some("d"), "star")?, colour(plain(), None, "red")?, outline(plain())];
    for styling in looks.into_iter().chain([animated(plain()), at_step(plain(), 1)]) {
        assert_ne!(svg(&styled(&answer, &styling)?), usual, "{styling:?}");
    }
    Ok(())
}
