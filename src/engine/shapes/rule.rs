//! The ways in which a rule applies, and the one that is picked.

use std::sync::Arc;

use super::measure::exactly;
use super::node::Node;
use crate::budget;
use crate::diagnostic::Problem;
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::Program;
use crate::library::settings::{ELEMENTS, UNDER};
use crate::number::Number;
use crate::shape::{Choices, Design, Fallible, Figures, Options, Shape, Transformation, refuse};

/// A rule, and the design that it is applied to.
pub(crate) struct Rule {
    pub left: Arc<Figures>,
    pub right: Arc<Figures>,
    pub options: Options,
    pub design: Arc<Design>,
    /// The design's place in the store.
    entry: usize,
    erases: bool,
    pick: Option<i64>,
}

/// One of a rule's choices.
pub(super) struct Application<'a> {
    rule: &'a Rule,
    choices: Arc<Choices>,
    number: usize,
    by: Transformation,
}

impl Rule {
    /// The optional features that the choices depend on.
    pub(super) const OPTIONS: &'static [&'static str] = &["SPACE", UNDER.feature, ELEMENTS.feature];

    pub fn read(program: &Program, heap: &Heap, spot: Spot) -> Fallible<Self> {
        let node = Node { program, heap, spot };
        let (left, right) = (node.figures("LEFT")?, node.figures("RIGHT")?);
        let Some(entry) = node.slot("FROM").and_then(|state| heap.sets.shape_number(state.known("SHAPE")?))
        else {
            return refuse(Problem::error("this rule is not part of a `derivation`"));
        };
        let design = heap.sets.shapes.entries[entry].design.clone();
        let is_flat = [&left.shape, &right.shape, design.shape()].iter().all(|shape| shape.is_flat());
        let is_spatial = match node.number("SPACE").map(|space| space.to_i64()) {
            None => !is_flat,
            Some(Some(2)) if is_flat => false,
            Some(Some(2)) => {
                return refuse(Problem::error(
                    "this rule has SPACE 2, and meets a shape that leaves the plane",
                ));
            }
            Some(Some(3)) => true,
            Some(_) => return refuse(Problem::error("a rule's SPACE is 2 or 3")),
        };
        let options =
            Options { under: node.setting(&UNDER)?, is_spatial, is_whole: node.setting(&ELEMENTS)? };
        let erases = node.number("ERASES") != Some(0.into());
        let pick = node.number("PICK").and_then(|pick| pick.to_i64());
        Ok(Self { left, right, options, design, entry, erases, pick })
    }

    pub(super) fn count_choices(&self, heap: &mut Heap) -> Fallible<usize> {
        let choices = self.choices(heap)?;
        if let Choices::Seen(matches) = &*choices {
            matches.check_right_side(&self.right.shape)?;
        }
        Ok(choices.len())
    }

    /// They are worked out once for each design and left side.
    fn choices(&self, heap: &mut Heap) -> Fallible<Arc<Choices>> {
        let (used, shapes) = (heap.bytes(), &mut heap.sets.shapes);
        let (key, entry) = ((self.left.exact(), self.options), &mut shapes.entries[self.entry]);
        if let Some((_, known)) = entry.choices.iter().find(|(known, _)| *known == key) {
            return Ok(known.clone());
        }
        let allowance = budget::Allowance { used, ..budget::lent() };
        let choices =
            Arc::new(self.design.choices(&self.left, self.options, &shapes.shared.studio, &allowance)?);
        (entry.bytes, shapes.bytes) = (entry.bytes + choices.bytes(), shapes.bytes + choices.bytes());
        entry.choices.push((key, choices.clone()));
        Ok(choices)
    }

    pub(super) fn picked(&self, heap: &mut Heap) -> Fallible<Application<'_>> {
        let choices = self.choices(heap)?;
        let number = self.pick.and_then(|pick| usize::try_from(pick - 1).ok());
        let Some((number, found)) = number.zip(number.and_then(|number| choices.transformation(number)))
        else {
            let problem = Problem::error("this rule has no PICK among its CHOICES");
            return refuse(problem.hint("what a rule looks for must not depend on what it finds"));
        };
        Ok(Application { rule: self, choices, number, by: self.design.steadied(&found, &self.left.shape) })
    }
}

impl Application<'_> {
    /// t(A)
    pub fn matched(&self) -> Shape {
        self.choices.part(self.number, &self.rule.left.shape)
    }

    /// t(B)
    pub fn added(&self) -> Fallible<Shape> {
        self.rule.right.shape.moved_whole(&self.by)
    }

    pub fn next_design(&self) -> Fallible<Design> {
        let Rule { left, right, design, erases, .. } = self.rule;
        design.rewritten(erases.then(|| self.matched()).as_ref(), &left.shape, right, &self.by)
    }

    /// What `of-match` gives.
    pub fn measure(&self, what: &str) -> Fallible<Number> {
        let (left, design, by) = (&self.rule.left.shape, self.rule.design.shape(), &self.by);
        let slack = 2.0 * (design.tolerance() + by.scale() * left.tolerance());
        // The share that scale and angle may be off by. A lone marker keeps both as they are written.
        let share = if left.size() > 0.0 { (slack / (by.scale() * left.size())).min(0.01) } else { 1e-9 };
        let place = |axis: usize| exactly(by.apply(left.middle().into())[axis], slack);
        Ok(match what {
            "scale" => exactly(by.scale(), share * by.scale()),
            "angle" if by.angle() > 360.0 - share.to_degrees() => 0.into(),
            "angle" => exactly(by.angle(), share.to_degrees()),
            "mirrored" => i64::from(by.is_mirrored()).into(),
            "x" => place(0),
            "y" => place(1),
            "z" => place(2),
            "new" => i64::from(!self.added()?.is_part_of(design)).into(),
            _ => return refuse(Problem::error("a match has no such measure")),
        })
    }
}
