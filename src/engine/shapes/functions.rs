//! The functions on shapes.

use super::count;
use super::derivation::options_of;
use super::node::Node;
use crate::budget;
use crate::diagnostic::Problem;
use crate::engine::cell::Cell;
use crate::engine::evaluate::Unknown;
use crate::engine::goals::Reason;
use crate::engine::heap::Heap;
use crate::engine::program::Program;
use crate::engine::unify::Machine;
use crate::shape::{Design, Fallible, Figures, Options, Transformation, refuse};
use crate::syntax::Origin;
use crate::syntax::ast::ShapeFunction;

/// Geometry takes long, so one function counts as this many steps until the budgets are looked at.
const FUEL: u32 = 256;

impl Machine {
    /// If the function fails, the store has the reason.
    pub(in crate::engine) fn on_shapes(
        &mut self,
        program: &Program,
        function: ShapeFunction,
        arguments: &[Cell],
    ) -> Result<Cell, Unknown> {
        let first = self.heap.follow(arguments[0]);
        if let Some(awaited) = (Node { program, heap: &self.heap, spot: first }).awaited(options_of(function))
        {
            return Err(Unknown::Waits(awaited));
        }
        self.fuel = self.fuel.saturating_sub(FUEL);
        let outcome = if function.reads_node() {
            self.on_node(program, function, first, &arguments[1..])
        } else {
            self.heap.calculate(program, function, arguments)
        };
        outcome.map_err(|(kind, mut problem)| {
            // The call is the library's, so the rule is the place to show.
            let rule = Node { program, heap: &self.heap, spot: first }.span();
            if !problem.is_placed() && function.reads_node() && program.sources.origin(rule) == Origin::User {
                problem = problem.at(rule);
            }
            if self.fault.is_none() {
                self.heap.sets.shapes.problem = Some((kind, problem));
            }
            Unknown::Fault(Reason::Shapes)
        })
    }
}

impl Heap {
    fn calculate(
        &mut self,
        program: &Program,
        function: ShapeFunction,
        arguments: &[Cell],
    ) -> Fallible<Cell> {
        let first = self.figures(program, arguments[0])?;
        let second = || self.figures(program, arguments[1]);
        let numbers: Vec<_> =
            arguments[1..].iter().filter_map(|&cell| Some(self.number(cell)?.to_f64())).collect();
        let rotation = |axis, degrees| first.transformed(&Transformation::rotation(axis, degrees));
        let translation = |offset| first.transformed(&Transformation::translation(offset));
        let figures: Figures = match (function, &numbers[..]) {
            (ShapeFunction::Shape, _) => {
                let is_plain = self.design(arguments[0]).is_some_and(|design| !design.is_for_tree_search());
                return Ok(if is_plain { arguments[0] } else { self.store_design(Design::new(first)) });
            }
            (ShapeFunction::Markers, _) => return Ok(count(first.shape.markers().count())),
            (ShapeFunction::Subshape, _) => {
                return Ok(count(first.shape.is_part_of(&second()?.shape).into()));
            }
            (ShapeFunction::Matches, _) => return self.count_matches(&first, &*second()?).map(count),
            (ShapeFunction::Sum, _) => first.sum(&*second()?),
            (ShapeFunction::Difference, _) => first.shape.difference(&second()?.shape).into(),
            (ShapeFunction::Product, _) => first.shape.product(&second()?.shape).into(),
            (ShapeFunction::Moved, &[x, y]) => translation([x, y, 0.0])?,
            (ShapeFunction::Moved, &[x, y, z]) => translation([x, y, z])?,
            (ShapeFunction::Turned, &[degrees]) => rotation([0.0, 0.0, 1.0], degrees)?,
            (ShapeFunction::Turned, &[degrees, x, y, z]) if [x, y, z] != [0.0; 3] => {
                rotation([x, y, z], degrees)?
            }
            (ShapeFunction::Turned, _) => {
                return refuse(Problem::error("an axis is three numbers, which are not all 0"));
            }
            (ShapeFunction::Scaled, &[factor]) => first.stretched([factor; 3])?,
            (ShapeFunction::Scaled, &[x, y]) => first.stretched([x, y, 1.0])?,
            (ShapeFunction::Scaled, &[x, y, z]) => first.stretched([x, y, z])?,
            _ => return refuse(Problem::error("this function needs numbers after its shape")),
        };
        Ok(self.store_figures(figures))
    }

    fn count_matches(&self, pattern: &Figures, design: &Figures) -> Fallible<usize> {
        let allowance = budget::Allowance { used: self.bytes(), ..budget::lent() };
        let options = Options { is_spatial: !design.shape.is_flat(), ..Options::default() };
        let pattern = self.sets.shapes.shared.studio.pattern(pattern, options, &allowance)?;
        Ok(pattern.find(&design.shape, &allowance)?.len())
    }
}
