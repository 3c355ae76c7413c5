//! The functions on shapes.

use std::sync::Arc;

use super::Rule;
use super::rule::Node;
use crate::budget;
use crate::diagnostic::{ErrorKind, Problem};
use crate::engine::cell::{Cell, Tag};
use crate::engine::heap::Spot;
use crate::engine::program::Program;
use crate::engine::unify::Machine;
use crate::shape::{Choices, Design, Fallible, Figures, Options, Transformation, moved_whole};
use crate::syntax::Origin;
use crate::syntax::ast::ShapeFunction;

const UP: [f64; 3] = [0.0, 0.0, 1.0];

fn count(count: usize) -> Cell {
    Cell::int(count as i64).unwrap_or(Cell::UNSET)
}

impl Machine {
    /// Nothing, if the function fails. The store then has the reason.
    pub(in crate::engine) fn on_shapes(
        &mut self,
        program: &Program,
        function: ShapeFunction,
        arguments: &[Cell],
    ) -> Option<Cell> {
        let first = self.heap.follow(arguments[0]);
        let outcome = if function.reads_node() {
            self.on_node(program, function, first, &arguments[1..])
        } else {
            self.calculate(program, function, arguments)
        };
        // Geometry takes long, so the budgets are looked at sooner.
        self.fuel = self.fuel.saturating_sub(256);
        let (kind, mut problem) = match outcome {
            Ok(value) => return Some(value),
            Err(stop) => stop,
        };
        let place = Node { program, heap: &self.heap, spot: first }.span();
        if !problem.is_placed() && function.reads_node() && program.sources.origin(place) == Origin::User {
            problem = problem.at(place);
        }
        if self.fault.is_none() {
            self.heap.sets.shapes.problem = Some((kind, problem));
        }
        None
    }

    fn calculate(
        &mut self,
        program: &Program,
        function: ShapeFunction,
        arguments: &[Cell],
    ) -> Fallible<Cell> {
        let heap = &mut self.heap;
        let (first, second) = (heap.figures(program, arguments[0])?, || heap.figures(program, arguments[1]));
        let number =
            |at: usize| arguments.get(at).and_then(|&cell| heap.number(cell)).map(|number| number.to_f64());
        let numbers = |default: f64| [1, 2, 3].map(|at| number(at).unwrap_or(default));
        let figures: Figures = match function {
            ShapeFunction::Markers => return Ok(count(first.shape.markers().count())),
            ShapeFunction::Subshape => return Ok(count(first.shape.is_part_of(&second()?.shape).into())),
            ShapeFunction::Matches => {
                let (design, allowance) =
                    (second()?, budget::Allowance { used: heap.bytes(), ..budget::lent() });
                let options = Options { is_spatial: !design.shape.is_flat(), ..Options::default() };
                let pattern = heap.sets.shapes.shared.studio.pattern(&first, options, &allowance)?;
                return Ok(count(pattern.find(&design.shape, &allowance)?.len()));
            }
            ShapeFunction::Sum => first.sum(&*second()?),
            ShapeFunction::Difference => first.shape.difference(&second()?.shape).into(),
            ShapeFunction::Product => first.shape.product(&second()?.shape).into(),
            ShapeFunction::Moved => first.transformed(&Transformation::translation(numbers(0.0)))?,
            ShapeFunction::Turned => {
                let axis =
                    if arguments.len() > 2 { [2, 3, 4].map(|at| number(at).unwrap_or(0.0)) } else { UP };
                first.transformed(&Transformation::rotation(axis, numbers(0.0)[0]))?
            }
            ShapeFunction::Scaled if arguments.len() == 2 => first.stretched([numbers(1.0)[0]; 3])?,
            ShapeFunction::Scaled => first.stretched(numbers(1.0))?,
            _ if heap.design(arguments[0]).is_some_and(|design| !design.is_for_tree_search()) => {
                return Ok(arguments[0]);
            }
            _ => return Ok(heap.store_design(Design::new(first))),
        };
        Ok(heap.store_figures(figures))
    }

    fn on_node(
        &mut self,
        program: &Program,
        function: ShapeFunction,
        spot: Spot,
        rest: &[Cell],
    ) -> Fallible<Cell> {
        let node = Node { program, heap: &self.heap, spot };
        match function {
            // The library's kinds of rule are leaves until a grammar gives them subtypes.
            ShapeFunction::IsDefined => {
                Ok(count((program.sources.origin(node.span()) == Origin::User).into()))
            }
            ShapeFunction::PlannedSteps => Ok(node.known("STEPS").or(Cell::int(-1)).unwrap_or(Cell::UNSET)),
            ShapeFunction::InitialDesign => {
                let drawn = node.figures(if node.known("GIVEN").is_some() { "GIVEN" } else { "INITIAL" })?;
                let modes: [(_, fn(Arc<Figures>) -> Design); 2] =
                    [("subshape", Design::new), ("tree", Design::for_tree_search)];
                let design = node.choice("MODE", &modes)?(drawn);
                Ok(self.heap.store_design(design))
            }
            ShapeFunction::ModifiedShape => {
                let modified = modified(node)?;
                Ok(self.heap.store_figures(modified))
            }
            ShapeFunction::ZeroCounters => Ok(count(self.zero_counters(program, spot).into())),
            ShapeFunction::CarryCounters => Ok(count(self.carry_counters(program, spot).into())),
            _ => self.on_rule(program, function, &Rule::read(program, &self.heap, spot)?, rest),
        }
    }

    fn on_rule(
        &mut self,
        program: &Program,
        function: ShapeFunction,
        rule: &Rule,
        rest: &[Cell],
    ) -> Fallible<Cell> {
        let heap = &mut self.heap;
        if function == ShapeFunction::CountChoices {
            let choices = rule.choices(heap)?;
            if let Choices::Seen(matches) = &*choices {
                matches.check_right_side(&rule.right.shape)?;
            }
            return Ok(count(choices.len()));
        }
        let (choices, number, by) = rule.picked(heap)?;
        let matched = || choices.part(number, &rule.left.shape);
        Ok(match function {
            ShapeFunction::MatchedPart => heap.store_figures(matched()),
            ShapeFunction::AddedPart => heap.store_figures(moved_whole(&rule.right.shape, &by)?),
            ShapeFunction::NextDesign => heap.store_design(rule.design.rewritten(
                rule.erases.then(matched).as_ref(),
                &rule.right,
                &by,
            )?),
            _ => {
                let what =
                    rest.last().filter(|what| what.is(Tag::String)).map(|&what| &*program.string(what).0);
                let measured = what.and_then(|what| rule.measure(&by, what));
                heap.store_number(
                    measured
                        .ok_or_else(|| (ErrorKind::Input, Problem::error("a match has no such measure")))?,
                )
            }
        })
    }

    /// Sets a bag's unknown numbers to 0, unless they have a range, and says whether it could.
    fn zero_counters(&mut self, program: &Program, bag: Spot) -> bool {
        let model = &program.model;
        let slots = if bag.cell.is_header() { model.features.slots(bag.cell.ty()) } else { &[] };
        slots.iter().filter(|slot| model.types.subsumes(model.types.known.number, slot.declared)).all(
            |slot| {
                let counter = self.heap.load(bag.addr + slot.offset);
                !counter.cell.is(Tag::Free) || self.bind(program, counter, count(0)).is_ok()
            },
        )
    }

    /// Gives each counter that a rule's AFTER says nothing of its value from BAG, and says whether it could.
    fn carry_counters(&mut self, program: &Program, rule: Spot) -> bool {
        let (node, features) = (Node { program, heap: &self.heap, spot: rule }, &program.model.features);
        let Some((before, after)) = node.slot("BAG").zip(node.slot("AFTER")).map(|(a, b)| (a.spot, b.spot))
        else {
            return true;
        };
        if !before.cell.is_header() || !after.cell.is_header() {
            return !after.cell.is(Tag::Free) || self.unify(program, after, before).is_ok();
        }
        features.slots(before.cell.ty()).iter().all(|slot| {
            let Some(own) = features.slot(after.cell.ty(), slot.name) else { return true };
            let (old, new) =
                (self.heap.load(before.addr + slot.offset), self.heap.load(after.addr + own.offset));
            let is_untouched = [Cell::UNSET, Cell::typed(Tag::Free, own.declared)].contains(&new.cell);
            !is_untouched || old.cell == Cell::UNSET || self.unify(program, new, old).is_ok()
        })
    }
}

/// A modification's right side.
fn modified(rule: Node<'_>) -> Fallible<Figures> {
    let left = rule.figures("LEFT")?;
    let number = |name: &str, default: f64| rule.number(name).map_or(default, |number| number.to_f64());
    let factors =
        ["STRETCH-X", "STRETCH-Y", "STRETCH-Z"].map(|name| number("STRETCH", 1.0) * number(name, 1.0));
    let (middle, shift) =
        (left.shape.middle(), ["SHIFT-X", "SHIFT-Y", "SHIFT-Z"].map(|name| number(name, 0.0)));
    let back = Transformation::translation(middle.into()).then(&Transformation::translation(shift));
    let stretched = left.transformed(&Transformation::translation((-middle).into()))?.stretched(factors)?;
    stretched.transformed(&Transformation::rotation(UP, number("TURN", 0.0)).then(&back))
}
