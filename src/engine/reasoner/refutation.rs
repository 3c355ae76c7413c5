//! Finds out which constraints leave a query without an answer.

use super::solve::Finding;
use super::{Halt, Reasoner};
use crate::engine::program::Program;
use crate::syntax::Span;

const LATEST: usize = 2;

pub(crate) struct Refutation {
    /// Where the constraints are written that clash, the nearest to the clash first.
    pub spans: Vec<Span>,
    /// They clash before any choice. Otherwise they are those that the choices have failed on most often.
    pub is_immediate: bool,
}

impl Refutation {
    /// Reasons about a query anew, and returns nothing unless so much work shows it to have no answer.
    pub fn of(program: &Program, work: u64) -> Option<Self> {
        let mut reasoner = Reasoner::new(program, None);
        if let Err(halt @ (Halt::Wipeout | Halt::Mismatch)) = reasoner.advance(program, work) {
            let mut spans =
                if halt == Halt::Wipeout { reasoner.store.clashing() } else { reasoner.mismatches.to_vec() };
            // Where the heap alone has brought a number out of its domain, the latest goals have done it.
            let latest = reasoner.waiting.iter().rev().take(if spans.is_empty() { LATEST } else { 0 });
            spans.extend(latest.map(|waiting| program.goals[waiting.goal as usize].span));
            return Some(Self { spans, is_immediate: true });
        }
        let mut findings = std::iter::from_fn(|| (reasoner.work() < work).then(|| reasoner.solve(program)));
        findings
            .find(|&finding| finding != Finding::Paused)
            .filter(|&finding| finding == Finding::Exhausted)?;
        let mut failures: Vec<_> = reasoner.failures().collect();
        failures.sort_by_key(|&(span, count)| (std::cmp::Reverse(count), span));
        let last = reasoner.store.clashing();
        let spans =
            failures.into_iter().map(|(span, _)| span).chain(last).chain(reasoner.mismatches).collect();
        Some(Self { spans, is_immediate: false })
    }
}
