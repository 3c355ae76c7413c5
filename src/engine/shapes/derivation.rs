//! The functions that serve `urform:shape`. Each is given a node, and reads its features.

use super::node::Node;
use super::{Rule, count};
use crate::engine::cell::{Cell, Tag};
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::Program;
use crate::engine::unify::Machine;
use crate::library::settings::MODE;
use crate::shape::{Design, Fallible, Figures, Transformation};
use crate::syntax::Origin;
use crate::syntax::ast::ShapeFunction;

const MODIFIERS: [&str; 8] =
    ["STRETCH", "STRETCH-X", "STRETCH-Y", "STRETCH-Z", "TURN", "SHIFT-X", "SHIFT-Y", "SHIFT-Z"];

/// The optional features that a function must wait for, if a grammar computes them.
pub(super) fn options_of(function: ShapeFunction) -> &'static [&'static str] {
    match function {
        ShapeFunction::ModifiedShape => &MODIFIERS,
        ShapeFunction::CountChoices => Rule::OPTIONS,
        _ => &[],
    }
}

impl Machine {
    pub(super) fn on_node(
        &mut self,
        program: &Program,
        function: ShapeFunction,
        spot: Spot,
        rest: &[Cell],
    ) -> Fallible<Cell> {
        let node = Node { program, heap: &self.heap, spot };
        Ok(match function {
            // The library's kinds of rule are leaves until a grammar gives them subtypes.
            ShapeFunction::IsDefined => count((program.sources.origin(node.span()) == Origin::User).into()),
            ShapeFunction::PlannedSteps => planned_steps(node),
            ShapeFunction::InitialDesign => {
                let drawn = node.figures(if node.known("GIVEN").is_some() { "GIVEN" } else { "INITIAL" })?;
                let design =
                    if node.setting(&MODE)? { Design::for_tree_search(drawn) } else { Design::new(drawn) };
                self.heap.store_design(design)
            }
            ShapeFunction::ModifiedShape => {
                let right = modified(node)?;
                self.heap.store_figures(right)
            }
            ShapeFunction::ZeroCounters => count(self.zero_counters(program, spot).into()),
            ShapeFunction::CarryCounters => count(self.carry_counters(program, spot).into()),
            _ => self.on_rule(program, function, &Rule::read(program, &self.heap, spot)?, rest)?,
        })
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
            return rule.count_choices(heap).map(count);
        }
        let picked = rule.picked(heap)?;
        Ok(match function {
            ShapeFunction::MatchedPart => heap.store_figures(picked.matched()),
            ShapeFunction::AddedPart => heap.store_figures(picked.added()?),
            ShapeFunction::NextDesign => heap.store_design(picked.next_design()?),
            _ => {
                let what = rest.last().filter(|what| what.is(Tag::String));
                heap.store_number(picked.measure(what.map_or("", |&what| &program.string(what).0))?)
            }
        })
    }
}

/// The first state's TO-GO.
fn planned_steps(derivation: Node<'_>) -> Cell {
    let at_least = || {
        let steps = derivation.slot("STEPS")?.spot.cell;
        derivation.heap.range(derivation.heap.watch(steps)).low?.to_i64()
    };
    let open = || Cell::int(-1 - at_least().unwrap_or(0)).or(Cell::int(-1));
    derivation.known("STEPS").or_else(open).unwrap_or(Cell::UNSET)
}

/// The most steps of a derivation, if `spot` is its range of STEPS and nothing is computed from that.
pub(crate) fn most_steps(program: &Program, heap: &Heap, derivation: Spot, spot: Spot) -> Option<i64> {
    let steps = Node { program, heap, spot: derivation }.slot("STEPS")?.spot;
    let is_range = program.model.is_shape_grammar() && steps == spot && spot.cell.is(Tag::Watched);
    let watch = is_range.then(|| heap.watch(spot.cell)).filter(|watch| watch.goals == 0)?;
    heap.range(watch).high?.to_i64()
}

/// A modification's right side.
fn modified(rule: Node<'_>) -> Fallible<Figures> {
    let number = |name: &str, default: f64| rule.number(name).map_or(default, |number| number.to_f64());
    let factors =
        ["STRETCH-X", "STRETCH-Y", "STRETCH-Z"].map(|name| number("STRETCH", 1.0) * number(name, 1.0));
    let shift = Transformation::translation(["SHIFT-X", "SHIFT-Y", "SHIFT-Z"].map(|name| number(name, 0.0)));
    let turn = Transformation::rotation([0.0, 0.0, 1.0], number("TURN", 0.0));
    let left = rule.figures("LEFT")?;
    let back = Transformation::translation(left.shape.middle().into());
    left.transformed(&back.inverse())?.stretched(factors)?.transformed(&turn.then(&back).then(&shift))
}
