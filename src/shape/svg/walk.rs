//! Walks an SVG document, and collects what would be seen.

use std::ops::Range;

use glam::{DAffine2, DVec2};
use hashbrown::HashMap;
use roxmltree::{Document, Node};

use super::place::{Place, Read};
use super::style::{Declared, Paint, Styles};
use super::{MAX_DEPTH, Placed, outline};
use crate::diagnostic::Problem;
use crate::shape::sketch::Sketch;
use crate::shape::stroke::stretches;

const SVG: &str = "http://www.w3.org/2000/svg";
/// Copies of copies can make a small file vast.
const MAX_STROKES: usize = 2_000_000;

/// A basic shape where it is shown.
struct Shown<'a> {
    node: Node<'a, 'a>,
    place: Place,
    paint: Paint,
}

struct Walk<'a, 'w> {
    styles: Styles<'a>,
    by_id: HashMap<&'a str, Node<'a, 'a>>,
    /// The elements around the present one, through `use` too.
    open: Vec<Node<'a, 'a>>,
    visits: usize,
    /// What the outermost view shows, in the drawing's coordinates.
    page: Option<[DVec2; 2]>,
    shown: Vec<Shown<'a>>,
    errors: Vec<Placed>,
    warnings: &'w mut Vec<Placed>,
}

pub(super) fn sketch<'a>(
    document: &'a Document<'a>,
    warnings: &mut Vec<Placed>,
) -> Result<Sketch, Vec<Placed>> {
    let root = document.root_element();
    if root.tag_name().name() != "svg" {
        return Err(vec![(
            tag(root),
            Problem::error("this is no SVG file: its outermost element is not `svg`"),
        )]);
    }
    let by_id = document.descendants().rev().filter_map(|node| Some((node.attribute("id")?, node))).collect();
    let mut walk = Walk {
        styles: Styles::of(document),
        by_id,
        open: Vec::new(),
        visits: 0,
        page: None,
        shown: Vec::new(),
        errors: Vec::new(),
        warnings,
    };
    walk.visit(root, Place::ROOT, Paint::INITIAL);

    // A file that strokes nothing is bare geometry. In others, what is unpainted or only paper is no part of it.
    let (mut shown, mut sketch) = (std::mem::take(&mut walk.shown), Sketch::default());
    if shown.iter().any(|shown| shown.paint.is_stroked) {
        shown.retain(|Shown { node, paint, .. }| {
            paint.is_stroked || (paint.is_filled && !node.has_tag_name("line"))
        });
        let paper = shown
            .iter()
            .take_while(|shown| !shown.paint.is_stroked && walk.covers_page(shown.node, &shown.place));
        shown.drain(..paper.count());
    }
    sketch.rounding.least_decimals = 2;
    let moves_as_one = moves_as_one(&shown);
    for Shown { node, place, .. } in shown {
        let before = sketch.len();
        if let Err(what) = outline::add(&mut sketch, node, &place, tag(node)) {
            walk.errors.push(fault(node, &what));
        } else if sketch.len() > MAX_STROKES {
            return Err(vec![too_many(node)]);
        }
        if place.skew > 0.0 && !moves_as_one {
            sketch.rounding.skew = sketch
                .rounding
                .skew
                .max(2.0 * place.skew * sketch.reach_from(before, place.to_drawing.translation));
        }
    }
    if walk.errors.is_empty() { Ok(sketch) } else { Err(walk.errors) }
}

/// A rounded matrix that turns the whole drawing, and keeps its angles, pulls nothing apart.
fn moves_as_one(shown: &[Shown<'_>]) -> bool {
    shown.first().map(|first| first.place.after_rounded).is_some_and(|by| {
        let (long, short) = stretches(by.matrix2);
        long - short <= 1e-9 * long && shown.iter().all(|other| other.place.after_rounded == by)
    })
}

/// Where an element's name is written, with its bracket.
fn tag(node: Node<'_, '_>) -> Range<usize> {
    let (start, text) = (node.range().start, &node.document().input_text()[node.range()]);
    start..start + text.find(|c: char| c.is_whitespace() || c == '/' || c == '>').unwrap_or(1)
}

fn fault(node: Node<'_, '_>, what: &str) -> Placed {
    (tag(node), Problem::error(format!("this `{}` has {what}", node.tag_name().name())))
}

fn too_many(node: Node<'_, '_>) -> Placed {
    (tag(node), Problem::error(format!("the drawing has more strokes than the limit of {MAX_STROKES}")))
}

impl<'a> Walk<'a, '_> {
    fn visit(&mut self, node: Node<'a, 'a>, place: Place, paint: Paint) {
        self.visits += 1;
        if self.visits == MAX_STROKES {
            self.errors.push(too_many(node));
        }
        if self.visits >= MAX_STROKES || node.tag_name().namespace().is_some_and(|space| space != SVG) {
            return;
        }
        self.open.push(node);
        if let Err(what) = self.enter(node, place, paint) {
            self.errors.push(fault(node, &what));
        }
        self.open.pop();
    }

    fn enter(&mut self, node: Node<'a, 'a>, place: Place, paint: Paint) -> Read<()> {
        let (name, declared) = (node.tag_name().name(), self.styles.declared(node));
        let user = self.open.iter().rev().nth(1).copied().filter(|outer| outer.has_tag_name("use"));
        let is_left_out = matches!(name, "text" | "image" | "flowRoot" | "foreignObject");
        let is_drawn = is_left_out
            || outline::SHAPES.contains(&name)
            || matches!(name, "svg" | "g" | "a" | "switch" | "use")
            || (name == "symbol" && user.is_some());
        if !is_drawn || declared.get("display") == Some("none") || declared.is_zero("opacity") {
            return Ok(());
        }
        let (mut place, paint) = (place.transformed(&declared)?, paint.inside(&declared));
        if stretches(place.to_drawing.matrix2).1 == 0.0 {
            return Ok(());
        }
        self.warn_of_effects(node, &declared, &place);
        if matches!(name, "svg" | "symbol") {
            place = place.viewport(node, user)?;
            if self.open.len() == 1 {
                let view = node.attribute("viewBox").and_then(|text| text.parse::<svgtypes::ViewBox>().ok());
                let low = view.map_or(DVec2::ZERO, |view| DVec2::new(view.x, view.y));
                self.page = place
                    .viewport
                    .map(|size| [low, low + size].map(|corner| place.to_drawing.transform_point2(corner)));
            }
        }
        let mut children = node.children().filter(Node::is_element);
        match name {
            "use" => self.copy(node, place, paint)?,
            "switch" => children
                .find(|child| !child.has_attribute("requiredExtensions"))
                .into_iter()
                .for_each(|child| self.visit(child, place, paint)),
            "svg" | "symbol" | "g" | "a" => children.for_each(|child| self.visit(child, place, paint)),
            _ if !paint.is_visible => {}
            _ if is_left_out => self.warn(node, format!("this `{name}` is left out")),
            _ => self.shown.push(Shown { node, place, paint }),
        }
        Ok(())
    }

    fn copy(&mut self, node: Node<'a, 'a>, place: Place, paint: Paint) -> Read<()> {
        let link = node
            .attributes()
            .find(|attribute| attribute.name() == "href")
            .map_or("", |link| link.value().trim());
        let original = link.strip_prefix('#').and_then(|id| self.by_id.get(id).copied());
        let original = original.ok_or("a link to something that is not in this file")?;
        if self.open.contains(&original) {
            return Err("a link to something that contains it".to_owned());
        } else if self.open.len() > MAX_DEPTH {
            return Err(format!("copies of copies that nest deeper than the limit of {MAX_DEPTH}"));
        }
        self.visit(original, place.then(DAffine2::from_translation(place.point(node, "x", "y")?)), paint);
        Ok(())
    }

    fn warn(&mut self, node: Node<'_, '_>, message: String) {
        self.warnings.push((
            tag(node),
            Problem::warning(message).hint("only the centre lines of paths and basic shapes are read"),
        ));
    }

    fn warn_of_effects(&mut self, node: Node<'a, 'a>, declared: &Declared<'a>, place: &Place) {
        for effect in ["clip-path", "mask", "marker", "marker-start", "marker-mid", "marker-end"] {
            let Some(value) = declared.get(effect).filter(|&value| value != "none") else { continue };
            // Figma clips each frame to its page.
            let target = svgtypes::FuncIRI::from_str(value)
                .ok()
                .and_then(|link| self.by_id.get(link.0)?.first_element_child());
            if effect != "clip-path" || !target.is_some_and(|target| self.covers_page(target, place)) {
                self.warn(node, format!("the `{effect}` of this `{}` is ignored", node.tag_name().name()));
            }
        }
    }

    /// Whether an element is a rectangle that is as large as the page.
    fn covers_page(&self, node: Node<'a, 'a>, place: &Place) -> bool {
        let corners = || {
            let low = place.point(node, "x", "y").ok()?;
            let high = low + place.point(node, "width", "height").ok()?;
            Some([low, high].map(|corner| place.to_drawing.transform_point2(corner)))
        };
        let covers = |([low, high], [from, to]): ([DVec2; 2], [DVec2; 2])| {
            let slack = (to - from) / 200.0;
            low.cmple(from + slack).all() && high.cmpge(to - slack).all()
        };
        node.has_tag_name("rect") && corners().zip(self.page).is_some_and(covers)
    }
}
