//! What the store asks of a constraint.

use smallvec::SmallVec;

use super::domain::{Change, Domain, Domains, INFINITY, Literal, Narrowed, Var};
use super::linear::Linear;

/// The changes of a variable after which a propagator may find more.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trigger {
    /// It has one value left. The propagator runs at once.
    Fixed,
    /// It has lost any value. The propagator runs at once.
    Shrunk,
    /// The same, but the propagator takes longer, and so waits in a queue.
    Queued,
}

/// A change that a propagator has made, and is asked to explain.
pub(super) struct Question<'a> {
    pub domains: &'a Domains,
    pub change: Change,
    /// Where the change is in the trail.
    pub place: u32,
    /// What the variable must be shown to lie within.
    pub needed: Domain,
}

impl Question<'_> {
    /// What was known of a variable when the change was made.
    pub fn known(&self, var: Var) -> Domain {
        self.domains.before(var, self.place)
    }
}

/// Narrows the domains of a few variables by one constraint.
///
/// It must never take away a value that a solution of the constraint has, and it must fail if all
/// its variables are fixed and the constraint does not hold.
pub(super) trait Propagator: Send {
    fn variables(&self) -> SmallVec<[Var; 4]>;

    fn trigger(&self) -> Trigger;

    fn propagate(&self, domains: &mut Domains) -> Narrowed;

    /// Adds literals that held before a change, and that keep its variable within what is needed.
    /// Weaker literals make for better nogoods. By default they are all that was known.
    fn explain(&self, question: &Question<'_>, reasons: &mut Vec<Literal>) {
        explain_by_all(&self.variables(), question, reasons);
    }

    fn as_linear(&self) -> Option<&Linear> {
        None
    }
}

pub(super) fn explain_by_all(vars: &[Var], question: &Question<'_>, reasons: &mut Vec<Literal>) {
    reasons.extend(vars.iter().map(|&var| question.domains.literal(var, question.known(var))));
}

/// In the wide arithmetic of propagators, this is the size of a missing bound. Products of finite
/// bounds stay far below it.
pub(super) const ENDLESS: i128 = 1 << 125;

/// A domain's bounds for that arithmetic.
pub(super) fn bounds(domain: &Domain) -> (i128, i128) {
    let widened = |bound: i64| {
        if bound.abs() == INFINITY { ENDLESS * i128::from(bound.signum()) } else { bound.into() }
    };
    (widened(domain.low), widened(domain.high))
}
