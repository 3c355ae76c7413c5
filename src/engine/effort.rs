//! Says where a search that ran out of time has spent its choices, and what might help.

use std::collections::BTreeMap;

use super::cell::Addr;
use super::code::NEXT_INTEGER;
use super::program::Program;
use super::search::{Driver, Order};
use super::walker::Walker;
use crate::diagnostic::{ErrorKind, Problem};
use crate::syntax::{Origin, Span};

/// So many of the newest choices are looked at, and so many places are named.
const CHOICES: usize = 4096;
const SHOWN: usize = 3;
const WIDE: i64 = 10_000;

/// The commonest keys, each with the sum of its counts.
fn commonest<K: Ord>(counts: impl Iterator<Item = (K, u64)>) -> Vec<(K, u64)> {
    let mut sums = BTreeMap::new();
    counts.for_each(|(key, count)| *sums.entry(key).or_default() += count);
    let mut sums: Vec<_> = sums.into_iter().collect();
    sums.sort_by_key(|&(_, sum)| std::cmp::Reverse(sum));
    sums.truncate(SHOWN);
    sums
}

impl Driver {
    /// Adds what the search was busy with to the problem of a budget that is used up.
    pub fn blame(&self, program: &Program, kind: ErrorKind, problem: Problem, order: Order) -> Problem {
        let mut problem = self.walker().blame_recursion(program, problem, order);
        if kind != ErrorKind::Time {
            return problem;
        }
        let is_written = |&(span, _): &(Span, u64)| {
            span != Span::default() && program.sources.origin(span) == Origin::User
        };
        let failures = commonest(self.reasoner().into_iter().flat_map(|it| it.failures()).filter(is_written));
        for (nth, &(span, _)) in failures.iter().enumerate() {
            problem = problem
                .label(span, if nth == 0 { "this has failed most often" } else { "this has often failed" });
        }
        let (walker, cells) = match self.reasoner().filter(|it| std::ptr::eq(&*it.walker, self.walker())) {
            Some(reasoner) => (&*reasoner.walker, reasoner.decided_cells()),
            None => (
                self.walker(),
                self.walker().choices.as_slice().iter().skip(1).map(|it| it.subject).collect(),
            ),
        };
        let places = cells
            .into_iter()
            .rev()
            .take(CHOICES)
            .filter_map(|addr| Some((walker.place_of(program, addr)?, 1)));
        let places: Vec<_> =
            commonest(places).into_iter().map(|(place, count)| format!("{count} at {place}")).collect();
        if let Some(place) = walker.wide_range(program) {
            problem = problem.hint(format!(
                "it was counting through a wide range at {place}, which the constraints do not narrow"
            ));
        }
        if places.is_empty() {
            return problem;
        }
        problem.hint(format!("of its open choices, it had made {}", places.join(", "))).hint(match order {
            _ if matches!(self, Self::Optimizer(_)) => "smaller ranges help, and so do constraints that bound the objective of a partial answer",
            Order::Random(_) => "the random order does not reason with constraints: `--order weighted` does",
            Order::Depth | Order::Size => {
                "this order must make its choices from first to last: if any answer will do, `--order weighted` takes the hardest first; smaller ranges and further constraints help too"
            }
            Order::Uniform(_) => "smaller ranges and further constraints help; `--order weighted` samples without counting",
            Order::Weighted(_) => "smaller ranges and further constraints help, and so may another `--seed`",
        })
    }
}

impl Walker {
    /// The place of a range that so many values have been taken from that it must be a wide one, if any.
    fn wide_range(&self, program: &Program) -> Option<String> {
        let chosen = self.choices.as_slice().iter().map(|choice| (choice.pc, choice.next, choice.subject));
        let mut choices = chosen.chain([(self.resume, self.next, self.subject)]);
        self.place_of(program, choices.find(|&(pc, next, _)| pc == NEXT_INTEGER && next > WIDE)?.2)
    }

    /// A node in a few words: "`type.FEATURE`" if it lies in a slot, and otherwise the kind of its type.
    fn place_of(&self, program: &Program, addr: Addr) -> Option<String> {
        let (heap, model) = (self.heap(), &program.model);
        let node = (0..=addr).rev().take(program.max_size as usize).find(|&at| heap.get(at).is_header())?;
        let ty = heap.get(node).ty();
        if node == addr {
            let kind = model.types.parents(ty).first().filter(|_| model.types.is_leaf(ty)).unwrap_or(&ty);
            return Some(format!("nodes of `{}`", model.types.name(*kind)));
        }
        let slot = model.features.slots(ty).iter().find(|slot| node + slot.offset == addr);
        Some(match slot {
            _ if ty == model.types.known.cons => "items of lists".to_owned(),
            Some(slot) => format!("`{}.{}`", model.types.name(ty), model.names.text(slot.name)),
            None => "the query's own node".to_owned(),
        })
    }
}
