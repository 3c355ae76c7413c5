//! Runs the attempts of a random search side by side.

use crate::budget;

/// Calls `work` for each worker on a thread of its own, with this thread's budgets, and joins what the calls return.
pub(super) fn on_threads<W: Send, T: Send>(
    workers: &mut [W],
    work: impl Fn(&mut W) -> Vec<T> + Sync,
) -> Vec<T> {
    let (allowance, work) = (budget::lent(), &work);
    let Some((own, others)) = workers.split_first_mut() else { return Vec::new() };
    std::thread::scope(|scope| {
        let spawn = |worker| {
            scope.spawn(move || {
                budget::lend(allowance);
                work(worker)
            })
        };
        let helpers: Vec<_> = others.iter_mut().map(spawn).collect();
        let own = work(own);
        let joined = helpers.into_iter().map(|helper| helper.join());
        joined
            .flat_map(|done| done.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .chain(own)
            .collect()
    })
}
