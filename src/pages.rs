//! Asks the system for a growing vector's memory in batches, rather than by a fault on each page.

/// In bytes. Smaller vectors are left alone.
const LARGE: usize = 4 << 20;
const BATCH: usize = 512 << 10;

/// Looks after one vector.
#[derive(Default)]
pub(crate) struct Pages {
    /// How many of its bytes have been asked for.
    ready: usize,
}

impl Pages {
    /// Readies the next part of the spare capacity, if the vector has nearly used up the last.
    #[inline]
    pub fn keep_ahead_of<T>(&mut self, vector: &mut Vec<T>) {
        let used = size_of_val(&vector[..]);
        if used >= LARGE && used + BATCH > self.ready {
            let spare = vector.spare_capacity_mut();
            let (start, end) = (self.ready.saturating_sub(used), size_of_val(spare).min(2 * BATCH));
            if start < end {
                populate(spare.as_mut_ptr().cast::<u8>().wrapping_add(start), end - start);
                self.ready = used + end;
            }
        }
    }
}

// There is no safe way to ask, and it takes a third off the time that new memory costs.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn populate(start: *mut u8, bytes: usize) {
    // Advice starts at a page. Where pages are larger than this, the call mostly fails.
    let before = start.addr() % 4096;
    // SAFETY: this advice changes no memory's contents, wherever it is. If it fails, as on an old
    // kernel, the pages come one by one.
    unsafe { libc::madvise(start.wrapping_sub(before).cast(), before + bytes, libc::MADV_POPULATE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn populate(_: *mut u8, _: usize) {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_ahead_within_the_capacity_and_changes_nothing() {
        let (mut pages, mut numbers) = (Pages::default(), Vec::new());
        for number in 0..2_000_000u64 {
            numbers.push(number);
            pages.keep_ahead_of(&mut numbers);
            let (used, capacity) = (8 * numbers.len(), 8 * numbers.capacity());
            let expected = if used < LARGE { 0..=0 } else { (used + BATCH).min(capacity)..=capacity };
            assert!(used == capacity || expected.contains(&pages.ready), "at {number}");
        }
        assert!(numbers.into_iter().eq(0..2_000_000));
    }
}
