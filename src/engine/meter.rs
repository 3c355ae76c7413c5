//! Measures long work that is written as one piece, and lets its caller interrupt it.

/// So many units of work lie between two reports.
const INTERVAL: u64 = 1 << 14;

/// Whether building a forest is likely to take less time than listing the answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outlook {
    /// Few sub-problems have come up again so far.
    Doubtful,
    /// Sharing has saved more than it has cost, but there is no telling how many sub-problems are left.
    Promising,
    /// A sub-problem leads back to itself. Listing may never end, and nor may sharing.
    Circular,
    /// Sharing pays, and its end is in sight.
    Sure,
}

/// How far the work has come. A unit of work takes about as long as a try in native code.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Report {
    pub work: u64,
    pub bytes: u64,
    pub outlook: Outlook,
}

/// The caller has said no to a report.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interrupted;

pub(crate) struct Meter<'a> {
    pub(super) work: u64,
    pub(super) outlook: Outlook,
    /// The bytes that earlier stages still hold.
    pub(super) held: u64,
    due: u64,
    may_go_on: &'a mut dyn FnMut(Report) -> bool,
}

impl<'a> Meter<'a> {
    pub fn new(may_go_on: &'a mut dyn FnMut(Report) -> bool) -> Self {
        Self { work: 0, outlook: Outlook::Doubtful, held: 0, due: INTERVAL, may_go_on }
    }

    /// Counts work, and now and then reports it with the bytes that the present stage holds.
    #[inline]
    pub(super) fn spend(&mut self, work: u64, bytes: impl FnOnce() -> u64) -> Result<(), Interrupted> {
        self.work += work;
        if self.work < self.due {
            return Ok(());
        }
        self.due = self.work + INTERVAL;
        let report =
            Report { work: self.work, bytes: self.held.saturating_add(bytes()), outlook: self.outlook };
        if (self.may_go_on)(report) { Ok(()) } else { Err(Interrupted) }
    }
}

/// The bytes of a vector's items.
pub(super) fn bytes_of<T>(items: &[T]) -> u64 {
    size_of_val(items) as u64
}
