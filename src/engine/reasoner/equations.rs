//! Solves linear equations exactly, for numbers of any size and kind: one alone, or all that wait
//! together, by Gaussian elimination.

use std::collections::BTreeMap;

use super::form::{Form, Unknown};
use super::notes::Note;
use super::{Halt, Reasoned, Reasoner};
use crate::engine::program::{GoalKind, Program};
use crate::syntax::Span;
use crate::syntax::ast::Comparison;

/// An elimination is given up after so many operations on terms.
const MAX_OPERATIONS: usize = 1 << 20;

/// An unknown's value in terms of others, and where some of the equations are written that say so.
struct Solution {
    value: Form,
    spans: Vec<Span>,
}

impl Solution {
    /// Puts in the values of the unknowns that have one, unless that takes too many operations.
    fn substitute(&mut self, solved: &BTreeMap<Unknown, Solution>, operations: &mut usize) -> Option<()> {
        while let Some((unknown, other)) =
            self.value.terms.keys().find_map(|unknown| solved.get_key_value(unknown))
        {
            *operations = operations.checked_sub(self.value.terms.len() + other.value.terms.len())?;
            let factor = self.value.terms.remove(unknown)?;
            self.value = std::mem::replace(&mut self.value, Form::from(0)).plus(&factor, &other.value);
            self.spans.extend(other.spans.iter().take(8usize.saturating_sub(self.spans.len())));
        }
        Some(())
    }
}

impl Reasoner {
    /// If a form that must be 0 has only one unknown, and that is a cell, binds the cell. Returns whether it has.
    pub(super) fn solve_alone(&mut self, program: &Program, form: &Form, span: Span) -> Reasoned<bool> {
        let Some((unknown, _)) = form.only_term() else { return Ok(false) };
        let Some(value) = form.solved_for(unknown) else { return Ok(false) };
        self.bind_solution(program, unknown, &Solution { value, spans: vec![span] })
    }

    fn bind_solution(&mut self, program: &Program, unknown: Unknown, solution: &Solution) -> Reasoned<bool> {
        let (Unknown::Cell(addr), Some(value)) = (unknown, solution.value.as_constant()) else {
            return Ok(false);
        };
        let constant = self.walker.machine.heap.store_number(value.clone());
        self.mismatches.clear();
        self.bind(program, addr, constant)
            .inspect_err(|_| self.mismatches.extend(solution.spans.iter().copied()))?;
        Ok(true)
    }

    /// Binds the unknowns that the waiting linear equations fix together. An equation among narrow
    /// variables alone is left to the search.
    pub(super) fn eliminate(&mut self, program: &Program) -> Reasoned {
        let (mut solved, mut order, mut operations) = (BTreeMap::new(), Vec::new(), MAX_OPERATIONS);
        for id in 0..self.waiting.len() as u32 {
            let Some((value, span)) = self.wide_equation(program, id)? else { continue };
            let mut equation = Solution { value, spans: vec![span] };
            if equation.substitute(&solved, &mut operations).is_none() {
                break;
            }
            let unknowns = equation.value.terms.keys().copied();
            let pivot = unknowns.max_by_key(|&it| matches!(it, Unknown::Cell(addr) if !self.is_narrow(addr)));
            // Where the wide unknowns have cancelled, the sum narrows more than its parts do.
            if equation.spans.len() > 1
                && matches!(pivot, Some(Unknown::Cell(addr)) if self.is_narrow(addr))
                && self.notes.add(Note::Summed(id))
            {
                self.post_cells(program, Some((equation.value.clone(), Comparison::Equal)), span)?;
            }
            if let Some((pivot, value)) =
                pivot.and_then(|pivot| Some((pivot, equation.value.solved_for(pivot)?)))
            {
                solved.insert(pivot, Solution { value, ..equation });
                order.push(pivot);
            } else if !equation.value.constant.is_zero() {
                self.mismatches = equation.spans.into();
                return Err(Halt::Mismatch);
            }
        }
        self.store.work += (MAX_OPERATIONS - operations + self.waiting.len()) as u64;
        // A value has only unknowns that were solved for later, or not at all.
        operations = MAX_OPERATIONS;
        for pivot in order.into_iter().rev() {
            let Some(mut solution) = solved.remove(&pivot) else { continue };
            if solution.substitute(&solved, &mut operations).is_none() {
                break;
            }
            // What was not linear may now be.
            self.must_eliminate |= self.bind_solution(program, pivot, &solution)?;
            solved.insert(pivot, solution);
        }
        self.store.work += (MAX_OPERATIONS - operations) as u64;
        Ok(())
    }

    fn is_narrow(&self, addr: u32) -> bool {
        self.link_at(addr).is_some_and(|link| self.store.base(link.var).is_some())
    }

    /// A waiting goal as a form that must be 0, if it is linear and has an unknown that is not narrow.
    fn wide_equation(&mut self, program: &Program, id: u32) -> Reasoned<Option<(Form, Span)>> {
        let waiting = &self.waiting[id as usize];
        let goal = &program.goals[waiting.goal as usize];
        let mut spots = waiting.regs.iter().map(|&value| self.heap().follow(value));
        if !matches!(goal.kind, GoalKind::Compare(Comparison::Equal, _))
            || !spots.any(|spot| spot.cell.is_unknown() && !self.is_narrow(spot.addr))
        {
            return Ok(None);
        }
        Ok(self.form_of(program, id, &mut |_, _, _| Ok(None))?.map(|(form, _)| (form, goal.span)))
    }
}
