//! Which variables have lately been part of failures, and so are worth deciding first.
//!
//! They are kept in a queue, in which each failure moves its variables to the front (Ryan, 2004).

use super::domain::Var;

#[derive(Default)]
pub(super) struct Trouble {
    /// The front is last. Only a variable's last entry counts.
    queue: Vec<Var>,
    /// By variable: one more than the place of that entry, or 0.
    places: Vec<u32>,
    /// The entries from here on have been passed over since their variables last got values back.
    passed: u32,
}

impl Trouble {
    /// Makes room for so many variables, and forgets any others.
    pub fn resize(&mut self, vars: usize) {
        self.places.resize(vars, 0);
    }

    pub fn bump(&mut self, mut vars: Vec<Var>) {
        if self.queue.len() > 4 * self.places.len() {
            let current = (1..).zip(&self.queue).filter(|&(place, var)| self.is_at(*var, place));
            self.queue = current.map(|(_, &var)| var).collect();
            (1..).zip(&self.queue).for_each(|(place, var)| self.places[var.0 as usize] = place);
        }
        vars.sort_by_key(|&var| (self.places[var.0 as usize], var));
        vars.dedup();
        for var in vars {
            self.queue.push(var);
            self.places[var.0 as usize] = self.queue.len() as u32;
        }
        self.reconsider_all();
    }

    fn is_at(&self, var: Var, place: u32) -> bool {
        self.places.get(var.0 as usize) == Some(&place)
    }

    #[inline]
    pub fn reconsider(&mut self, var: Var) {
        self.passed = self.passed.max(self.places[var.0 as usize]);
    }

    pub fn reconsider_all(&mut self) {
        self.passed = self.queue.len() as u32;
    }

    /// The foremost variable that `is_open`. The others are passed over until they are reconsidered.
    pub fn foremost(&mut self, is_open: impl Fn(Var) -> bool) -> Option<Var> {
        while let Some(&var) = self.queue[..self.passed as usize].last() {
            if self.is_at(var, self.passed) && is_open(var) {
                return Some(var);
            }
            self.passed -= 1;
        }
        None
    }
}
