//! Draws labelled cells. Squares of one colour merge into one outline.

use std::collections::BTreeMap;

use kurbo::{Affine, BezPath, Circle, Point};

use super::fields::{Drawn, Fields};
use super::looks::{CellShape, Styling, default_paint};
use super::scene::{Cap, Geometry, Paint, Shape, Stroke, Style};
use super::style::{Inherited, paint};
use super::vocabulary::{Field, Kind};
use crate::answer::Cell;

/// An outline's width, in cells.
const PEN: f64 = 0.06;

type Corner = (i64, i64);

pub(crate) struct Grid<'a> {
    /// What the grammar says of each label.
    looks: BTreeMap<&'a str, (Option<CellShape>, Option<Option<Paint>>)>,
    styling: &'a Styling,
    inherited: Inherited,
    style: Style,
}

impl<'a> Grid<'a> {
    /// Reads a `grid` node's looks. Its cells are given to [`Grid::shapes`].
    pub fn read(node: &Fields<'a>, inherited: Inherited, styling: &'a Styling) -> Drawn<Self> {
        let mut looks = BTreeMap::new();
        let items = node.optional_items(Field::Looks)?;
        for look in items.into_iter().map(|item| node.of(item)) {
            if look.kind() != Some(Kind::Look) {
                return Err(node.wrong(Field::Looks, look.node, "a `look`"));
            }
            let (shape, colour) = looks
                .entry(look.required(Field::Label)?.as_str().unwrap_or_default())
                .or_insert((None, None));
            if let Some(value) = look.get(Field::Shape) {
                *shape = Some(
                    CellShape::parse(value.as_str().unwrap_or_default())
                        .map_err(|problem| problem.at(value.span()))?,
                );
            }
            *colour = look
                .get(Field::Colour)
                .map(|value| paint(&look, Field::Colour, value))
                .transpose()?
                .or(*colour);
        }
        Ok(Self { looks, styling, inherited, style: inherited.style(node) })
    }

    /// From the cells' plane, whose y points up, to the canvas.
    pub fn to_canvas(&self) -> Affine {
        self.inherited.transform * Affine::FLIP_Y
    }

    fn look(&self, label: &str) -> (&CellShape, Option<Paint>) {
        let own = self.looks.get(label);
        let shape = self
            .styling
            .shape_of(label)
            .or(own.and_then(|(shape, _)| shape.as_ref()))
            .unwrap_or(&CellShape::Square);
        let paint = self
            .styling
            .paint_of(label)
            .or(own.and_then(|(_, paint)| *paint))
            .or(self.inherited.fill)
            .unwrap_or(Some(default_paint(label)));
        (shape, paint.map(|paint| self.inherited.faded(paint)))
    }

    /// The shapes for cells that are sorted by label.
    pub fn shapes(&self, cells: &[Cell<'_>]) -> Vec<Shape> {
        let width = PEN * self.inherited.transform.determinant().abs().sqrt();
        let pen = Style {
            fill: None,
            stroke: self.style.stroke.or(Some(Stroke { paint: Paint::BLACK, width, cap: Cap::Square })),
            crisp: false,
        };
        let mut squares: Vec<(Option<Paint>, Vec<Corner>)> = Vec::new();
        let mut others = Vec::new();
        for run in cells.chunk_by(|a, b| a.label == b.label) {
            let (shape, fill) = self.look(run[0].label);
            let places = run.iter().map(|cell| (cell.x, cell.y));
            if fill.is_none() && self.style.stroke.is_none() {
                continue;
            } else if *shape != CellShape::Square {
                let style = if self.styling.outline { pen } else { Style { fill, ..self.style } };
                let outline = shape.outline();
                others.extend(
                    places.map(|place| Shape { geometry: self.figure(shape, &outline, place), style }),
                );
            } else if let Some((_, same)) = squares.iter_mut().find(|(other, _)| *other == fill) {
                same.extend(places);
            } else {
                squares.push((fill, places.collect()));
            }
        }

        let placed = |path: BezPath| Geometry::Path(Box::new(self.to_canvas() * path));
        let borders: Vec<_> = squares.into_iter().map(|(fill, places)| (fill, border(places))).collect();
        let mut shapes = Vec::new();
        if !self.styling.outline {
            // Smoothing would let the background show between two colours.
            let [_, b, c, ..] = self.to_canvas().as_coeffs();
            let crisp = borders.len() > 1 && b == 0.0 && c == 0.0;
            let filled = borders.iter().filter(|(fill, _)| fill.is_some());
            shapes.extend(filled.map(|(fill, edges)| Shape {
                geometry: placed(contours(edges)),
                style: Style { fill: *fill, stroke: None, crisp },
            }));
        }
        if !borders.is_empty() && (self.styling.outline || self.style.stroke.is_some()) {
            shapes.push(Shape {
                geometry: placed(strokes(borders.iter().flat_map(|(_, edges)| edges))),
                style: pen,
            });
        }
        shapes.extend(others);
        shapes
    }

    fn figure(&self, shape: &CellShape, outline: &BezPath, (x, y): Corner) -> Geometry {
        let transform = self.inherited.transform * Affine::translate((x as f64, -(y as f64) - 1.0));
        match (shape, super::outline::circle(0.5, transform * Affine::translate((0.5, 0.5)))) {
            (CellShape::Circle, circle @ Geometry::Circle(Circle { .. })) => circle,
            _ => Geometry::Path(Box::new(transform * outline)),
        }
    }
}

/// A unit edge from a corner, with the area on its left.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    from: Corner,
    /// An index into [`HEADINGS`].
    heading: usize,
}

/// Each a left turn from the last.
const HEADINGS: [Corner; 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];

impl Edge {
    fn to(self) -> Corner {
        (self.from.0 + HEADINGS[self.heading].0, self.from.1 + HEADINGS[self.heading].1)
    }
}

fn point((x, y): Corner) -> Point {
    Point::new(x as f64, y as f64)
}

/// The sorted edges between these cells and all others.
fn border(mut cells: Vec<Corner>) -> Vec<Edge> {
    cells.sort_unstable();
    cells.dedup();
    let mut edges = Vec::new();
    // Neighbours in the next and the last column come in the same order as the cells.
    let mut cursors = [0; 2];
    for (at, &(x, y)) in cells.iter().enumerate() {
        let mut beside = |side: usize, neighbour: Corner| {
            let cursor = &mut cursors[side];
            *cursor += cells[*cursor..].iter().take_while(|&&cell| cell < neighbour).count();
            cells.get(*cursor) == Some(&neighbour)
        };
        let sides = [
            ((x, y), at > 0 && cells[at - 1] == (x, y - 1)),
            ((x + 1, y), beside(0, (x + 1, y))),
            ((x + 1, y + 1), cells.get(at + 1) == Some(&(x, y + 1))),
            ((x, y + 1), beside(1, (x - 1, y))),
        ];
        edges.extend(
            sides
                .into_iter()
                .enumerate()
                .filter(|(_, (_, is_inner))| !is_inner)
                .map(|(heading, (from, _))| Edge { from, heading }),
        );
    }
    edges.sort_unstable();
    edges
}

/// Joins a border into closed outlines with a point at each corner only.
fn contours(edges: &[Edge]) -> BezPath {
    let (mut path, mut used) = (BezPath::new(), vec![false; edges.len()]);
    for first in 0..edges.len() {
        if std::mem::replace(&mut used[first], true) {
            continue;
        }
        let mut edge = edges[first];
        path.move_to(point(edge.from));
        // Turning left first keeps apart the cells that only touch at a corner.
        let following = |edge: Edge| {
            [1, 0, 3].iter().find_map(|turn| {
                edges.binary_search(&Edge { from: edge.to(), heading: (edge.heading + turn) % 4 }).ok()
            })
        };
        while let Some(next) = following(edge).filter(|&next| !std::mem::replace(&mut used[next], true)) {
            if edges[next].heading != edge.heading {
                path.line_to(point(edge.to()));
            }
            edge = edges[next];
        }
        path.close_path();
    }
    path
}

/// The longest straight strokes that cover each edge once.
fn strokes<'a>(edges: impl Iterator<Item = &'a Edge>) -> BezPath {
    let along = |edge: &Edge| {
        let (x, y) = edge.from.min(edge.to());
        if edge.heading.is_multiple_of(2) { (false, y, x) } else { (true, x, y) }
    };
    let mut units: Vec<_> = edges.map(along).collect();
    units.sort_unstable();
    units.dedup();
    let mut path = BezPath::new();
    for run in units.chunk_by(|a, b| (a.0, a.1, a.2 + 1) == *b) {
        let (is_upright, line, start) = run[0];
        let at = |distance| point(if is_upright { (line, distance) } else { (distance, line) });
        path.move_to(at(start));
        path.line_to(at(start + run.len() as i64));
    }
    path
}
