//! Finds out which constraints leave a query without an answer.

use super::solve::Finding;
use super::{Halt, Reasoner};
use crate::engine::program::Program;
use crate::syntax::Span;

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
        match reasoner.advance(program, work) {
            Err(Halt::Wipeout) => return Some(Self { spans: reasoner.store.clashing(), is_immediate: true }),
            Err(Halt::Mismatch) => {
                return Some(Self { spans: reasoner.mismatches.into_vec(), is_immediate: true });
            }
            _ => {}
        }
        let mut findings = std::iter::from_fn(|| (reasoner.work() < work).then(|| reasoner.solve(program)));
        findings
            .find(|&finding| finding != Finding::Paused)
            .filter(|&finding| finding == Finding::Exhausted)?;
        let mut failures: Vec<_> = reasoner.failures().collect();
        failures.sort_by_key(|&(span, count)| (std::cmp::Reverse(count), span));
        let spans = failures.into_iter().map(|(span, _)| span).chain(reasoner.mismatches).collect();
        Some(Self { spans, is_immediate: false })
    }
}
