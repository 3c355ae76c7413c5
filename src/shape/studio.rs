//! What is worked out once for a query, and shared by its searches.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;

use super::identity::Register;
use super::{Design, Fallible, Figures, Options, Pattern};
use crate::budget::Allowance;
use crate::hash::Fingerprint;

/// Rules that compute their left sides could otherwise fill the memory with patterns.
const MAX_PATTERNS: usize = 4096;

/// The elements that designs have had so far, and the left sides that are ready to be looked for.
#[derive(Debug, Default)]
pub(crate) struct Studio {
    register: Mutex<Register>,
    patterns: Mutex<HashMap<(Fingerprint, Options), Arc<Pattern>>>,
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Studio {
    pub fn fingerprint(&self, design: &Design) -> Fingerprint {
        design.fingerprint(&mut locked(&self.register))
    }

    pub fn bytes(&self) -> u64 {
        locked(&self.register).bytes()
    }

    pub fn pattern(&self, left: &Figures, options: Options, allowance: &Allowance) -> Fallible<Arc<Pattern>> {
        let key = (left.exact(), options);
        if let Some(known) = locked(&self.patterns).get(&key) {
            return Ok(known.clone());
        }
        let pattern = Pattern::new(&left.shape, options, allowance)?;
        let mut patterns = locked(&self.patterns);
        if patterns.len() == MAX_PATTERNS {
            patterns.clear();
        }
        patterns.insert(key, pattern.clone());
        Ok(pattern)
    }
}
