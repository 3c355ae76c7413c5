//! Branch and bound: once an answer is known, the reasoner looks only for better ones.

use super::links::{Link, Meaning, scaled_bounds};
use super::{Halt, Reasoned, Reasoner};
use crate::engine::cell::Cell;
use crate::engine::heap::{Heap, Spot};
use crate::engine::program::Program;
use crate::engine::store::Domain;
use crate::grammar::FeatureName;
use crate::number::Number;
use crate::syntax::Span;

/// An objective that unbounded numbers have taken beyond this counts as unbounded itself.
const FAR: i64 = 1_000_000_000_000_000;

/// The number at a path, which is to be as small or as great as it can be.
#[derive(Clone, Debug)]
pub(crate) struct Objective {
    pub path: Vec<FeatureName>,
    pub is_maximum: bool,
    /// Where it was asked for.
    pub span: Span,
}

impl Objective {
    /// The node at the path. The query has made sure of it.
    pub(in crate::engine) fn spot(&self, program: &Program, heap: &Heap, root: Spot) -> Option<Spot> {
        self.path.iter().try_fold(root, |node, &name| {
            let slot = program.model.features.slot(node.cell.ty(), name).filter(|_| node.cell.is_header())?;
            Some(heap.load(node.addr + slot.offset))
        })
    }

    pub fn is_better(&self, value: &Number, than: &Number) -> bool {
        if self.is_maximum { value > than } else { value < than }
    }

    /// The best value that a cell has or can take, unless there is no end to better ones.
    pub(in crate::engine) fn best_of(&self, heap: &Heap, cell: Cell) -> Option<Number> {
        if !cell.is_unknown() {
            return heap.number(cell);
        }
        let range = heap.range(heap.watch(cell));
        if self.is_maximum { range.high } else { range.low }
    }
}

pub(super) struct Pursuit {
    objective: Objective,
    best: Option<Number>,
    /// The first decision asks for an answer that is better by so much, which doubles while that succeeds.
    stride: i128,
    /// A number without an upper or a lower bound has been chosen.
    pub has_no_end: bool,
}

impl Pursuit {
    pub fn be_modest(&mut self) {
        self.stride = 1;
    }

    /// The bounds of a numerator over `scale` that is better than the best by `stride` or more.
    fn bounds(&self, scale: i64, stride: i128) -> Option<(i128, i128)> {
        let (ceiling, floor) = scaled_bounds(self.best.clone(), Some(self.best.clone()?), scale);
        Some(if self.objective.is_maximum {
            (floor + stride, i128::MAX)
        } else {
            (i128::MIN, ceiling - stride)
        })
    }
}

impl Reasoner {
    pub(in crate::engine) fn pursue(&mut self, objective: Objective) {
        self.strategy.pursuit = Some(Pursuit { objective, best: None, stride: 1, has_no_end: false });
    }

    /// From now on, only answers that are better than this count.
    pub(in crate::engine) fn improve_on(&mut self, best: Number) {
        if let Some(pursuit) = &mut self.strategy.pursuit {
            (pursuit.best, pursuit.stride) = (Some(best), (pursuit.stride * 2).min(1 << 62));
        }
        self.start_again();
    }

    fn objective_spot(&self, program: &Program) -> Option<Spot> {
        self.strategy.pursuit.as_ref()?.objective.spot(program, self.heap(), self.walker.root())
    }

    /// Fails unless the objective can still be better than the best, and tells the store that it must be.
    pub(super) fn enforce_objective(&mut self, program: &Program) -> Reasoned {
        let Some(spot) = self.objective_spot(program) else { return Ok(()) };
        let link = if spot.cell.is_unknown() { self.natural_link(program, spot)? } else { None };
        let Some(pursuit @ Pursuit { objective, best: Some(best), .. }) = &self.strategy.pursuit else {
            return Ok(());
        };
        let far = Number::from(if objective.is_maximum { FAR } else { -FAR });
        if pursuit.has_no_end && objective.is_better(best, &far) {
            return Err(Halt::Stuck);
        } else if objective
            .best_of(self.heap(), spot.cell)
            .is_some_and(|value| !objective.is_better(&value, best))
        {
            return Err(Halt::Mismatch);
        } else if let Some(Link { var, meaning: Meaning::Scaled(scale), .. }) = link
            && let Some((low, high)) = pursuit.bounds(scale, 1)
        {
            self.store.give_bounds(var, low, high)?;
        }
        Ok(())
    }

    /// Before any other decision: asks for an answer that is better by the stride, and says whether it has.
    pub(super) fn aim(&mut self, program: &Program) -> Reasoned<bool> {
        let spot = (self.store.level() == 0).then(|| self.objective_spot(program)).flatten();
        let link = spot.filter(|spot| spot.cell.is_unknown()).and_then(|spot| self.link_at(spot.addr));
        let Some(&Link { var, meaning: Meaning::Scaled(scale), .. }) = link else { return Ok(false) };
        let (Some(pursuit), own) = (&mut self.strategy.pursuit, self.store.domain(var)) else {
            return Ok(false);
        };
        while let Some((low, high)) = pursuit.bounds(scale, pursuit.stride).filter(|_| pursuit.stride > 1) {
            let wanted = Domain::between(low, high);
            if own.is_within(&wanted) {
                break;
            } else if !own.is_apart_from(&wanted) {
                return Ok(self.store.decide(var, wanted).map(|()| true)?);
            }
            pursuit.stride /= 4;
        }
        pursuit.stride = pursuit.stride.max(1);
        Ok(false)
    }
}
