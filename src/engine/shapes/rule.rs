//! Reads the nodes of `urform:shape`, and finds the ways in which a rule applies.

use std::sync::Arc;

use super::measure::exactly;
use crate::budget;
use crate::diagnostic::{ErrorKind, Problem, listing};
use crate::engine::cell::{Cell, Tag};
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::Program;
use crate::number::Number;
use crate::shape::{Choices, Design, Fallible, Figures, Options, Transformation, Under};
use crate::syntax::Span;

/// A node whose features are read by name, as they stand now.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    pub program: &'a Program,
    pub heap: &'a Heap,
    pub spot: Spot,
}

impl<'a> Node<'a> {
    pub fn slot(self, name: &str) -> Option<Self> {
        let model = &self.program.model;
        let slot = model
            .features
            .slot(Some(self.spot.cell).filter(|cell| cell.is_header())?.ty(), model.names.get(name)?)?;
        Some(Self { spot: self.heap.load(self.spot.addr + slot.offset), ..self })
    }

    /// A feature's value, if it is known.
    pub fn known(self, name: &str) -> Option<Cell> {
        self.slot(name)
            .map(|value| value.spot.cell)
            .filter(|cell| !matches!(cell.tag(), Tag::Free | Tag::Watched))
    }

    pub fn number(self, name: &str) -> Option<Number> {
        self.heap.number(self.known(name)?)
    }

    /// Where the node's type is defined.
    pub fn span(self) -> Span {
        let types = &self.program.model.types;
        Some(self.heap.type_of(self.program, self.spot.cell))
            .filter(|&ty| !types.is_added(ty))
            .map_or(Span::default(), |ty| types.declared(ty).span)
    }

    /// The meaning of a feature that holds one of a few strings. The first is the default.
    pub fn choice<T: Copy>(self, name: &str, choices: &[(&str, T)]) -> Fallible<T> {
        let Some(cell) = self.known(name).filter(|cell| cell.is(Tag::String)) else {
            return Ok(choices[0].1);
        };
        let (text, span) = self.program.string(cell);
        choices.iter().find(|choice| choice.0 == &**text).map(|choice| choice.1).ok_or_else(|| {
            let names = choices.iter().map(|choice| choice.0);
            let problem = Problem::error(format!("{name} cannot be \"{text}\"")).at(*span);
            (
                ErrorKind::Input,
                problem.suggest(text, names.clone(), format!("its values are {}", listing(names))),
            )
        })
    }

    pub fn figures(self, name: &str) -> Fallible<Arc<Figures>> {
        let Some(cell) = self.known(name) else {
            let ty = self.program.model.types.name(self.heap.type_of(self.program, self.spot.cell));
            let problem = Problem::error(format!("the {name} of a `{ty}` is unknown"));
            return Err((
                ErrorKind::Input,
                problem.hint(format!(
                    "give it a shape, as in `{name} \"M0 0 H2 V2 H0 Z\"`; the empty one is `\"\"`"
                )),
            ));
        };
        self.heap.figures(self.program, cell)
    }
}

/// A rule, and the design that it is applied to.
pub(crate) struct Rule {
    pub left: Arc<Figures>,
    pub right: Arc<Figures>,
    pub options: Options,
    pub design: Arc<Design>,
    /// The design's place in the store.
    entry: usize,
    pub(super) erases: bool,
    pub(super) pick: Option<i64>,
}

impl Rule {
    pub fn read(program: &Program, heap: &Heap, spot: Spot) -> Fallible<Self> {
        let node = Node { program, heap, spot };
        let wrong = |message: &str| (ErrorKind::Input, Problem::error(message));
        let (left, right) = (node.figures("LEFT")?, node.figures("RIGHT")?);
        let entry = node.slot("FROM").and_then(|state| heap.sets.shape_number(state.known("SHAPE")?));
        let entry = entry.ok_or_else(|| wrong("this rule is not part of a `derivation`"))?;
        let design = heap.sets.shapes.entries[entry].design.clone();
        let is_flat = [&left.shape, &right.shape, design.shape()].iter().all(|shape| shape.is_flat());
        let is_spatial = match node.number("SPACE").map(|space| space.to_i64()) {
            None => !is_flat,
            Some(Some(2)) if is_flat => false,
            Some(Some(2)) => {
                return Err(wrong("this rule has SPACE 2, and meets a shape that leaves the plane"));
            }
            Some(Some(3)) => true,
            Some(_) => return Err(wrong("a rule's SPACE is 2 or 3")),
        };
        let is_whole = node.choice("ELEMENTS", &[("parts", false), ("whole", true)])?;
        let options = Options { under: node.choice("UNDER", Under::NAMED)?, is_spatial, is_whole };
        let (erases, pick) =
            (node.number("ERASES") != Some(0.into()), node.number("PICK").and_then(|pick| pick.to_i64()));
        Ok(Self { left, right, options, design, entry, erases, pick })
    }

    /// They are worked out once for each design and left side.
    pub(super) fn choices(&self, heap: &mut Heap) -> Fallible<Arc<Choices>> {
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

    /// The choices, and the number and transformation of the one that is picked.
    pub(super) fn picked(&self, heap: &mut Heap) -> Fallible<(Arc<Choices>, usize, Transformation)> {
        let choices = self.choices(heap)?;
        let number = self.pick.and_then(|pick| usize::try_from(pick - 1).ok());
        let picked =
            number.and_then(|number| Some((choices.clone(), number, choices.transformation(number)?)));
        picked.ok_or_else(|| (ErrorKind::Input, Problem::error("this rule's PICK is not one of its CHOICES")))
    }

    /// What `of-match` gives.
    pub(super) fn measure(&self, by: &Transformation, what: &str) -> Option<Number> {
        let left = &self.left.shape;
        let slack = 2.0 * (self.design.shape().tolerance() + by.scale() * left.tolerance());
        let share = (slack / (by.scale() * left.size())).min(if left.size() > 0.0 { 0.01 } else { 1e-9 });
        let place = |axis: usize| exactly(by.apply(left.middle().into())[axis], slack);
        Some(match what {
            "scale" => exactly(by.scale(), share * by.scale()),
            "angle" if by.angle() > 360.0 - share.to_degrees() => 0.into(),
            "angle" => exactly(by.angle(), share.to_degrees()),
            "mirrored" => i64::from(by.is_mirrored()).into(),
            "x" => place(0),
            "y" => place(1),
            "z" => place(2),
            "new" => i64::from(!self.right.shape.transformed(by).is_part_of(self.design.shape())).into(),
            _ => return None,
        })
    }
}
