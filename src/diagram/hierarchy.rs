//! The part of a type hierarchy around one type.

use std::collections::{BTreeSet, VecDeque};
use std::io::{self, Write};

use super::sheet::{Sheet, Type};
use crate::draw::Font;
use crate::grammar::{Model, TypeId};
use crate::layout::{Layout, lay_out};
use crate::syntax::Origin;

const SPACING: f64 = 9.0;
const BOX: f64 = 22.0;
const PADDING: f64 = 8.0;
const NAME: Type = Type::plain(Font::Sans, 12.0);
const FOCUS: Type = Type { colour: Some("#ffffff"), ..NAME };
const COUNT: Type = Type { colour: Some("#8a8478"), ..Type::plain(Font::Sans, 10.0) };

#[derive(Debug)]
struct Node {
    name: String,
    is_focus: bool,
    is_leaf: bool,
    /// Its supertypes and its subtypes that are not shown.
    hidden: [usize; 2],
}

/// A type with its nearest supertypes and subtypes, as a diagram. Added bounds are not shown.
///
/// ```
/// let grammar = urform::Grammar::parse("pets.tdl", "pet := *top*. dog := pet. cat := pet.")?;
/// let mut dot = Vec::new();
/// grammar.hierarchy(Some("dog"), 50)?.write_dot(&mut dot)?;
/// assert!(String::from_utf8(dot)?.contains(r#""pet" -> "dog""#));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Hierarchy {
    /// Each after its supertypes.
    nodes: Vec<Node>,
    edges: Vec<(usize, usize)>,
}

/// The types nearest to `focus` in one direction. Where there are too many, each type's
/// neighbours take turns, so that no one type fills the diagram.
fn nearest(focus: TypeId, limit: usize, neighbours: impl Fn(TypeId) -> Vec<TypeId>) -> BTreeSet<TypeId> {
    let (mut found, mut level) = (BTreeSet::new(), vec![focus]);
    while !level.is_empty() {
        let mut turns: VecDeque<_> = level.drain(..).map(|ty| neighbours(ty).into_iter()).collect();
        while let Some(mut turn) = turns.pop_front().filter(|_| found.len() < limit) {
            if let Some(next) = turn.next() {
                level.extend(found.insert(next).then_some(next));
                turns.push_back(turn);
            }
        }
    }
    found
}

impl Hierarchy {
    pub(crate) fn around(model: &Model, focus: TypeId, limit: usize) -> Self {
        let types = &model.types;
        let is_own =
            |ty: TypeId| types.descendants(ty).any(|below| types.declared(below).origin == Origin::User);
        // Below the top, built-in and library types only show if the grammar has subtypes of them.
        let children = |ty: TypeId| {
            types
                .children(ty)
                .iter()
                .copied()
                .filter(|&child| focus != TypeId::TOP || is_own(child))
                .collect::<Vec<_>>()
        };
        let room = limit.saturating_sub(1);
        let wanted_below = nearest(focus, room / 2, children).len();
        let mut shown = nearest(focus, room - wanted_below, |ty| types.parents(ty).to_vec());
        shown.extend(nearest(focus, room - shown.len(), children));
        shown.insert(focus);

        let order: Vec<_> = types.downwards().iter().copied().filter(|ty| shown.contains(ty)).collect();
        let number: hashbrown::HashMap<_, _> = order.iter().copied().zip(0..).collect();
        let hidden = |others: &[TypeId]| others.iter().filter(|other| !shown.contains(other)).count();
        let node = |&ty: &TypeId| Node {
            name: types.name(ty).into_owned(),
            is_focus: ty == focus && ty != TypeId::TOP,
            is_leaf: types.is_leaf(ty),
            hidden: [hidden(types.parents(ty)), hidden(&children(ty))],
        };
        let edges = order.iter().flat_map(|ty| {
            types.parents(*ty).iter().filter_map(|parent| Some((*number.get(parent)?, number[ty])))
        });
        Self { nodes: order.iter().map(node).collect(), edges: edges.collect() }
    }

    /// Writes the diagram for Graphviz.
    pub fn write_dot(&self, mut out: impl Write) -> io::Result<()> {
        let quoted = |at: usize| crate::syntax::quoted(&self.nodes[at].name);
        writeln!(
            out,
            "digraph hierarchy {{\n  rankdir=LR;\n  node [shape=box, style=rounded, fontname=\"sans-serif\"];\n  edge [arrowhead=none];"
        )?;
        for (at, node) in self.nodes.iter().enumerate() {
            let counts = node.hidden.iter().zip(["above", "below"]).filter(|(count, _)| **count > 0);
            let counts: Vec<_> = counts.map(|(count, side)| format!("+{count} {side}")).collect();
            let counts = (!counts.is_empty()).then(|| format!("xlabel=\"{}\"", counts.join(", ")));
            let attributes: Vec<_> =
                node.is_focus.then(|| "penwidth=3".to_owned()).into_iter().chain(counts).collect();
            writeln!(out, "  {} [{}];", quoted(at), attributes.join(", "))?;
        }
        self.edges
            .iter()
            .try_for_each(|&(from, to)| writeln!(out, "  {} -> {};", quoted(from), quoted(to)))?;
        writeln!(out, "}}")
    }

    /// Writes the diagram with supertypes to the left or above, whichever is more compact. A number
    /// before or after a name counts the supertypes or subtypes that are not shown.
    pub fn write_svg(&self, mut out: impl Write) -> io::Result<()> {
        let widths: Vec<_> = self.nodes.iter().map(Node::width).collect();
        let drawings = [Drawing::new(&widths, &self.edges, false), Drawing::new(&widths, &self.edges, true)];
        // Pages are scrolled more easily down than across.
        let cost = |drawing: &Drawing| (1.5 * drawing.size().0).max(drawing.size().1);
        let drawing = &drawings[usize::from(cost(&drawings[1]) < cost(&drawings[0]))];
        let mut sheet = Sheet::default();
        for route in &drawing.layout.routes {
            let is_near = [route[0], route[route.len() - 1]].iter().any(|&end| self.nodes[end].is_focus);
            sheet.line(&drawing.edge(route, widths[route[0]]), if is_near { "#1f4e9c" } else { "#b3ad9f" });
        }
        for (place, node) in self.nodes.iter().enumerate() {
            node.draw(&mut sheet, drawing.left_middle(place, widths[place]));
        }
        sheet.write(drawing.size().0, drawing.size().1, &mut out)?;
        writeln!(out)
    }
}

impl Node {
    /// The texts in its box, each with its width.
    fn texts(&self) -> impl Iterator<Item = (String, Type, f64)> {
        let count = |count: usize| {
            (count > 0).then(|| {
                (
                    format!("+{count}"),
                    if self.is_focus { Type { colour: FOCUS.colour, ..COUNT } } else { COUNT },
                )
            })
        };
        let texts = [
            count(self.hidden[0]),
            Some((self.name.clone(), if self.is_focus { FOCUS } else { NAME })),
            count(self.hidden[1]),
        ];
        texts.into_iter().flatten().map(|(text, kind)| (text.clone(), kind, kind.width(&text) + PADDING))
    }

    fn width(&self) -> f64 {
        PADDING + self.texts().map(|(.., width)| width).sum::<f64>()
    }

    fn draw(&self, sheet: &mut Sheet, (mut x, y): (f64, f64)) {
        let fill = if self.is_focus {
            "#1f4e9c"
        } else if self.is_leaf {
            "#ffffff"
        } else {
            "#f3f1ec"
        };
        sheet.frame([x, y - BOX / 2.0, self.width(), BOX], 5.0, fill, "#8a8478");
        for (text, kind, width) in self.texts() {
            sheet.text(&text, x + PADDING, y, kind);
            x += width;
        }
    }
}

/// A layout on the page.
struct Drawing {
    layout: Layout,
    is_downwards: bool,
    gutter: f64,
    /// Where each column starts, and where one more would.
    starts: Vec<f64>,
}

impl Drawing {
    fn new(widths: &[f64], edges: &[(usize, usize)], is_downwards: bool) -> Self {
        let rooms: Vec<_> =
            widths.iter().map(|width| if is_downwards { width + SPACING } else { BOX + SPACING }).collect();
        let (layout, gutter) = (lay_out(&rooms, SPACING, edges), if is_downwards { 30.0 } else { 54.0 });
        let mut depths = vec![BOX; layout.extent().0];
        for (place, &width) in layout.places.iter().zip(widths).filter(|_| !is_downwards) {
            depths[place.column] = depths[place.column].max(width);
        }
        let ends = depths.iter().scan(0.0, |end, depth| {
            *end += depth + gutter;
            Some(*end)
        });
        Self { layout, is_downwards, gutter, starts: std::iter::once(0.0).chain(ends).collect() }
    }

    /// From distances across and along the columns to x and y.
    fn point(&self, across: f64, along: f64) -> (f64, f64) {
        if self.is_downwards { (along, across) } else { (across, along) }
    }

    fn size(&self) -> (f64, f64) {
        self.point(self.starts[self.starts.len() - 1] - self.gutter, self.layout.extent().1)
    }

    fn left_middle(&self, place: usize, width: f64) -> (f64, f64) {
        let (start, along) = (self.starts[self.layout.places[place].column], self.layout.places[place].y);
        if self.is_downwards { (along - width / 2.0, start + BOX / 2.0) } else { (start, along) }
    }

    /// Path data for an edge that starts at a node of this width.
    fn edge(&self, route: &[usize], width: f64) -> String {
        let point = |across, along| {
            let (x, y) = self.point(across, along);
            format!("{x:.1},{y:.1}")
        };
        let first = &self.layout.places[route[0]];
        let mut data = format!(
            "M{}",
            point(self.starts[first.column] + if self.is_downwards { BOX } else { width }, first.y)
        );
        for pair in route.windows(2) {
            let (from, to) = (self.layout.places[pair[0]].y, &self.layout.places[pair[1]]);
            let [before, middle, end] =
                [1.0, 0.5, 0.0].map(|share| self.starts[to.column] - share * self.gutter);
            data += &format!(
                "L{}C{} {} {}",
                point(before, from),
                point(middle, from),
                point(middle, to.y),
                point(end, to.y)
            );
        }
        data
    }
}
