//! Uses every released item of `urform::shape`. Each function is first given its released type, so a
//! changed signature does not compile.

use std::path::PathBuf;
use std::time::Duration;

use urform::shape::{Element, Lattice, Matcher, Matches, Shape, SvgReader, Transformation, Under};
use urform::{Diagnostic, Error};

use crate::support::project;

type Point = [f64; 3];
type Outcome<T = ()> = Result<T, Error>;

const ORIGIN: Point = [0.0; 3];
const X: Point = [1.0, 0.0, 0.0];
const Y: Point = [0.0, 1.0, 0.0];
const Z: Point = [0.0, 0.0, 1.0];
const SQUARE: &str = "M0 0 H2 V2 H0 Z";

fn is_near(a: Point, b: Point) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-9)
}

#[test]
fn elements() {
    let line: fn(Point, Point) -> Option<Element> = Element::line;
    let arc: fn(Point, Point, Point) -> Option<Element> = Element::arc;
    let circle: fn(Point, f64, Point) -> Option<Element> = Element::circle;
    let marker: fn(&str, Point) -> Option<Element> = Element::marker;
    let length: fn(&Element) -> f64 = Element::length;
    let point: fn(&Element, f64) -> Point = Element::point;
    let label: fn(&Element) -> Option<&str> = Element::label;
    let centre_and_radius: fn(&Element) -> Option<(Point, f64)> = Element::centre_and_radius;
    let is_closed: fn(&Element) -> bool = Element::is_closed;

    assert_eq!(Element::MAX_LABEL, 48_usize);
    assert_eq!(length(&line(ORIGIN, X).unwrap()), 1.0);
    assert!(is_near(point(&arc(X, Y, [-1.0, 0.0, 0.0]).unwrap(), 0.5), Y));
    let round = circle(X, 2.0, Z).unwrap();
    assert!(is_closed(&round));
    assert_eq!(centre_and_radius(&round), Some((X, 2.0)));
    assert_eq!(label(&marker("a", Y).unwrap()), Some("a"));
}

#[test]
fn transformations() {
    let translation: fn(Point) -> Transformation = Transformation::translation;
    let scaling: fn(f64) -> Transformation = Transformation::scaling;
    let rotation: fn(Point, f64) -> Transformation = Transformation::rotation;
    let reflection: fn(Point) -> Transformation = Transformation::reflection;
    let then: fn(&Transformation, &Transformation) -> Transformation = Transformation::then;
    let apply: fn(&Transformation, Point) -> Point = Transformation::apply;
    let scale: fn(&Transformation) -> f64 = Transformation::scale;
    let is_mirrored: fn(&Transformation) -> bool = Transformation::is_mirrored;
    let angle: fn(&Transformation) -> f64 = Transformation::angle;
    const IDENTITY: Transformation = Transformation::IDENTITY;

    assert_eq!(apply(&then(&translation(X), &scaling(2.0)), Y), [2.0, 2.0, 0.0]);
    assert_eq!(scale(&IDENTITY), 1.0);
    assert!((angle(&rotation(Z, 90.0)) - 90.0).abs() < 1e-9);
    assert!(is_mirrored(&reflection(X)));
}

#[test]
fn algebra() -> Outcome {
    let new: fn(Vec<Element>) -> Shape = Shape::new;
    let with_tolerance: fn(Option<Element>, f64) -> Shape = Shape::with_tolerance;
    let parse: fn(&str) -> Outcome<Shape> = Shape::parse;
    let elements: fn(&Shape) -> &[Element] = Shape::elements;
    let [is_empty, is_flat]: [fn(&Shape) -> bool; 2] = [Shape::is_empty, Shape::is_flat];
    let [size, tolerance]: [fn(&Shape) -> f64; 2] = [Shape::size, Shape::tolerance];
    let [sum, difference, product]: [fn(&Shape, &Shape) -> Shape; 3] =
        [Shape::sum, Shape::difference, Shape::product];
    let is_part_of: fn(&Shape, &Shape) -> bool = Shape::is_part_of;
    let transformed: fn(&Shape, &Transformation) -> Shape = Shape::transformed;
    let changes_to_svg: fn(&Shape, std::vec::IntoIter<Shape>) -> Outcome<String> = Shape::changes_to_svg;
    let [path_data, to_obj]: [fn(&Shape) -> String; 2] = [Shape::path_data, Shape::to_obj];

    let (square, side) = (parse(SQUARE)?, with_tolerance(Element::line(ORIGIN, X), 0.01));
    assert_eq!(new(elements(&square).to_vec()), square);
    assert!(is_empty(&Shape::default()) && is_flat(&square) && is_part_of(&side, &square));
    assert!((tolerance(&side) / size(&side) - 0.01).abs() < 1e-9);
    assert_eq!(sum(&difference(&square, &side), &product(&square, &side)), square);
    assert_eq!(path_data(&transformed(&side, &Transformation::scaling(2.0))), "M0 0 L2 0");
    assert!(to_obj(&side).contains("v 1 0 0"));
    assert!(changes_to_svg(&square, vec![side].into_iter())?.contains("<svg"));
    Ok(())
}

#[test]
fn matches_and_lattices() -> Outcome {
    type Results = Vec<(usize, Transformation)>;
    let new: fn(&Shape) -> Matcher = Matcher::new;
    let under: fn(Matcher, Under) -> Matcher = Matcher::under;
    let [in_space, whole]: [fn(Matcher) -> Matcher; 2] = [Matcher::in_space, Matcher::whole_elements];
    let timeout: fn(Matcher, Duration) -> Matcher = Matcher::timeout;
    let memory: fn(Matcher, u64) -> Matcher = Matcher::memory;
    let find: fn(&Matcher, &Shape) -> Outcome<Matches> = Matcher::find;
    let len: fn(&Matches) -> usize = Matches::len;
    let is_empty: fn(&Matches) -> bool = Matches::is_empty;
    let transformation_count: fn(&Matches) -> Option<usize> = Matches::transformation_count;
    let part: fn(&Matches, usize) -> Shape = Matches::part;
    let results: fn(&Matches, &Shape) -> Outcome<Results> = Matches::results;
    let to_svg: fn(&Matches) -> Outcome<String> = Matches::to_svg;

    const NAMED: &[(&str, Under)] = Under::NAMED;
    for named in [
        ("similarities", Under::Similarities),
        ("no-reflection", Under::NoReflection),
        ("isometries", Under::Isometries),
        ("rigid-motions", Under::RigidMotions),
        ("translations", Under::Translations),
    ] {
        assert!(NAMED.contains(&named), "{named:?}");
    }
    let (square, grid) = (Shape::parse(SQUARE)?, Shape::parse("M0 0 H4 V4 H0 Z M2 0 V4 M0 2 H4")?);
    let matcher = memory(timeout(under(new(&square), Under::default()), Duration::from_secs(600)), 1 << 30);
    let matches = find(&matcher, &grid)?;
    assert_eq!((len(&matches), is_empty(&matches), transformation_count(&matches)), (5, false, Some(40)));
    assert_eq!(len(&find(&whole(in_space(matcher)), &grid)?), 1);
    let placed: Transformation = Matches::transformations(&matches, 0_usize).next().unwrap();
    assert_eq!(square.transformed(&placed), part(&matches, 0));
    assert_eq!(results(&matches, &Shape::parse("M1 0 L2 1 L1 2 L0 1 Z")?)?.len(), 5);
    assert!(to_svg(&matches)?.contains("<svg"));

    let lattice: Lattice<'_> = Lattice::new(&matches);
    let parts: &[Element] = Lattice::parts(&lattice);
    let counts: [usize; 2] = [Lattice::atom_count(&lattice), Lattice::node_count(&lattice)];
    let atom: Shape = Lattice::atom(&lattice, 0_usize);
    let applied: Shape = Lattice::apply(&lattice, 0_usize, &Shape::default());
    let diagram: Outcome<String> = Lattice::to_svg(&lattice);
    assert_eq!((parts.len(), counts), (12, [8, 28]));
    assert!(atom.is_part_of(&grid) && diagram?.contains("<svg"));
    assert_eq!(applied, grid.difference(&part(&matches, 0)));
    Ok(())
}

#[test]
fn svg_input() -> Outcome {
    let new: fn() -> SvgReader = SvgReader::new;
    let tolerance: fn(SvgReader, f64) -> SvgReader = SvgReader::tolerance;
    let load: fn(&mut SvgReader, PathBuf) -> Outcome<Shape> = SvgReader::load;
    let parse: fn(&mut SvgReader, &str, &str) -> Outcome<Shape> = SvgReader::parse;
    let warnings: fn(&SvgReader) -> &[Diagnostic] = SvgReader::warnings;

    let (mut reader, path) = (tolerance(new(), 0.001), project("tests/released/inputs/square.svg"));
    let parsed = parse(&mut reader, "square.svg", &std::fs::read_to_string(&path).unwrap())?;
    assert_eq!(parsed.elements().len(), 4);
    assert_eq!(load(&mut reader, path)?, parsed);
    assert!(warnings(&reader).is_empty());
    Ok(())
}
