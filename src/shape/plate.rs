//! SVG plates of thumbnails: matches, results and the Hasse diagram.

use fixedbitset::FixedBitSet;
use glam::DVec2;
use svg::node::element::{Circle, Definitions, Group, Path, Rectangle, SVG, Title, Use};

use super::index::Bounds;
use super::view::View;
use super::writing::Digits;
use super::{Lattice, Matches, Shape, Transformation, unplaced};
use crate::Error;
use crate::diagnostic::{ErrorKind, Problem};
use crate::layout::lay_out;
use crate::markup::{Page, tenths};

const INK: &str = "#23211d";
const ACCENT: &str = "#c8442e";
const FAINT: &str = "#d5d1c8";

/// The most thumbnails that a plate has.
const MAX_THUMBNAILS: usize = 2000;
/// A Hasse diagram with more nodes is a thicket.
const MAX_NODES: usize = 400;

/// Thumbnails at one scale, each over a faint copy of one shape.
struct Plate {
    view: View,
    /// From the shapes' coordinates to ones that the view puts around a thumbnail's centre.
    fit: Transformation,
    centre: DVec2,
    side: f64,
    page: Page,
}

impl Plate {
    /// An empty plate for thumbnails of this side, at a scale that fits `ghost` and all the others.
    fn new<'a>(ghost: &'a Shape, others: impl Iterator<Item = &'a Shape> + Clone, side: f64) -> Self {
        let all = others.chain([ghost]);
        let (view, middle) = (View::of(all.clone()), ghost.bounds().centre());
        let extent: Bounds = view.bounds(all);
        let scale = Some(0.84 * side / (extent.high - extent.low).max_element())
            .filter(|scale| scale.is_finite())
            .unwrap_or(1.0);
        let fit = Transformation::translation((-middle).into()).then(&Transformation::scaling(scale));
        let centre = (extent.centre().truncate() - view.point(middle)) * scale;
        let mut plate = Self { view, fit, centre, side, page: Page::default() };
        let whole = plate.strokes(ghost, FAINT).set("id", "whole").set("stroke-width", 1);
        plate.page.add(Definitions::new().add(whole));
        plate
    }

    /// A shape at the plate's scale: one path, and a dot for each marker.
    fn strokes(&self, shape: &Shape, colour: &str) -> Group {
        let shape = shape.transformed(&self.fit);
        let path = Path::new().set("d", self.view.path_data(&shape, Digits::within(0.004)));
        let dots = shape.markers().map(|marker| {
            let DVec2 { x, y } = self.view.point(marker.origin);
            Circle::new().set("cx", format!("{x:.2}")).set("cy", format!("{y:.2}")).set("r", 1.5)
        });
        dots.fold(Group::new().set("stroke", colour).add(path), Group::add)
    }

    /// Draws a thumbnail with its middle at `at`. Each layer is a shape and its colour.
    fn thumbnail(&mut self, at: DVec2, class: &str, title: &str, layers: &[(&Shape, &str)]) {
        let (corner, origin) = (at - self.side / 2.0, at - self.centre);
        let frame = Rectangle::new()
            .set("x", tenths(corner.x))
            .set("y", tenths(corner.y))
            .set("width", self.side)
            .set("height", self.side)
            .set("rx", 6)
            .set("fill", "#ffffff")
            .set("stroke", FAINT)
            .set("stroke-width", 1);
        let ghost = Group::new()
            .set("transform", format!("translate({:.2} {:.2})", origin.x, origin.y))
            .add(Use::new().set("xlink:href", "#whole"));
        let picture =
            layers.iter().map(|(shape, colour)| self.strokes(shape, colour)).fold(ghost, Group::add);
        self.page.add(Group::new().set("class", class).add(Title::new(title)).add(frame).add(picture));
    }

    /// Lays thumbnails out in rows, and returns the document.
    fn in_rows(mut self, count: usize, mut add: impl FnMut(&mut Self, usize, DVec2)) -> String {
        let (columns, pitch) =
            (((1.6 * count as f64).sqrt().ceil() as usize).clamp(1, count.max(1)), self.side + 10.0);
        for number in 0..count {
            let at =
                DVec2::new((number % columns) as f64, (number / columns) as f64) * pitch + self.side / 2.0;
            add(&mut self, number, at);
        }
        self.finish(DVec2::new(columns as f64, count.div_ceil(columns).max(1) as f64) * pitch - 10.0)
    }

    /// The document, for thumbnails that lie between the origin and `size`.
    fn finish(self, size: DVec2) -> String {
        let root = SVG::new()
            .set("xmlns:xlink", "http://www.w3.org/1999/xlink")
            .set("fill", "none")
            .set("stroke-width", 1.6)
            .set("stroke-linecap", "round");
        self.page.finish(root, size.x, size.y)
    }
}

/// Refuses to draw more than `limit` things. `subject` says how many there are, and of what.
fn within(limit: usize, count: usize, subject: impl FnOnce() -> String) -> Result<(), Error> {
    let refusal = |subject| Problem::error(format!("{subject}, and at most {limit} can be drawn"));
    if count <= limit { Ok(()) } else { Err(unplaced((ErrorKind::Input, refusal(subject())))) }
}

impl Matches {
    /// An SVG document with a thumbnail of each match in the shape. More than 2,000 are an error.
    pub fn to_svg(&self) -> Result<String, Error> {
        within(MAX_THUMBNAILS, self.len(), || format!("there are {} matches", self.len()))?;
        Ok(Plate::new(self.design(), [].into_iter(), 140.0).in_rows(self.len(), |plate, number, at| {
            plate.thumbnail(at, "match", &format!("match {}", number + 1), &[(&self.part(number), ACCENT)]);
        }))
    }
}

impl Shape {
    /// An SVG document with a thumbnail of each of some designs that came of this one. What is new is
    /// red, and what is gone is faint. More than 2,000 are an error.
    #[doc(hidden)]
    pub fn changes_to_svg(&self, designs: impl ExactSizeIterator<Item = Self>) -> Result<String, Error> {
        within(MAX_THUMBNAILS, designs.len(), || format!("there are {} designs", designs.len()))?;
        let designs: Vec<_> = designs.collect();
        Ok(Plate::new(self, designs.iter(), 140.0).in_rows(designs.len(), |plate, number, at| {
            let (kept, new) = (designs[number].product(self), designs[number].difference(self));
            plate.thumbnail(at, "result", &format!("result {}", number + 1), &[(&kept, INK), (&new, ACCENT)]);
        }))
    }
}

impl Lattice<'_> {
    /// The Hasse diagram as an SVG document, with a thumbnail at each node and the matches in red.
    /// More than 400 nodes are an error that gives their number.
    pub fn to_svg(&self) -> Result<String, Error> {
        let (count, atoms) = (self.node_count(), self.atom_count());
        within(MAX_NODES, count, || {
            format!("the lattice is too large to draw: it has {atoms} atoms and {count} nodes")
        })?;
        let nodes = self.nodes();
        let covers = covers(&nodes.iter().map(|(node, _)| node).collect::<Vec<_>>());
        let mut plate = Plate::new(self.matches.design(), [].into_iter(), 72.0);
        let layout = lay_out(&vec![plate.side + 16.0; nodes.len()], 9.0, &covers);
        let (rows, width) = layout.extent();
        let (half, rise) = (DVec2::Y * plate.side / 2.0, plate.side + (width / 14.0).clamp(44.0, 240.0));
        let places = layout
            .places
            .iter()
            .map(|place| DVec2::new(place.y, (rows - 1 - place.column) as f64 * rise) + half);
        let places: Vec<_> = places.collect();
        for route in &layout.routes {
            // An edge runs upright past the rows between its ends.
            let points: Vec<_> =
                route.iter().flat_map(|&place| [places[place] + half, places[place] - half]).collect();
            let points: Vec<_> = points[1..points.len() - 1]
                .iter()
                .map(|point| format!("{:.1} {:.1}", point.x, point.y))
                .collect();
            let edge = Path::new().set("class", "edge").set("d", format!("M{}", points.join(" L")));
            plate.page.add(edge.set("stroke", "#8d887d").set("stroke-width", 0.7));
        }
        for ((node, title), &at) in nodes.iter().zip(&places) {
            let colour = if title.starts_with("match") { ACCENT } else { INK };
            plate.thumbnail(at, "node", title, &[(&self.shape_of(|atom| node.contains(atom)), colour)]);
        }
        Ok(plate.finish(DVec2::new(width, places[0].y + half.y)))
    }

    /// The nodes as sets of atoms, the smallest first, and what they are.
    fn nodes(&self) -> Vec<(FixedBitSet, String)> {
        let none = FixedBitSet::with_capacity(self.atom_count());
        let complement = |node: &FixedBitSet| {
            let mut others = node.clone();
            others.toggle_range(..);
            others
        };
        let matches =
            (0..self.matches.len()).map(|number| (self.atoms_of(number), format!("match {}", number + 1)));
        let atoms = (0..self.atom_count())
            .map(|atom| (&none | &[atom].into_iter().collect(), format!("atom {}", atom + 1)));
        let mut nodes: Vec<_> = matches
            .chain([(none.clone(), "nothing".into()), (complement(&none), "the whole".into())])
            .chain(atoms)
            .collect();
        nodes
            .extend(nodes.clone().iter().map(|(node, title)| (complement(node), format!("all but {title}"))));
        nodes.sort_by_cached_key(|(node, _)| (node.count_ones(..), node.ones().collect::<Vec<_>>()));
        nodes.dedup_by(|later, earlier| later.0.ones().eq(earlier.0.ones()));
        nodes
    }
}

/// The pairs of a node and one that contains it with nothing between them. Nodes come smallest first.
fn covers(nodes: &[&FixedBitSet]) -> Vec<(usize, usize)> {
    let mut covers: Vec<(usize, usize)> = Vec::new();
    for (lower, node) in nodes.iter().enumerate() {
        let first = covers.len();
        for upper in (lower + 1..nodes.len()).filter(|&upper| node.is_subset(nodes[upper])) {
            if !covers[first..].iter().any(|&(_, between)| nodes[between].is_subset(nodes[upper])) {
                covers.push((lower, upper));
            }
        }
    }
    covers
}
