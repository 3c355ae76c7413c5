//! A search that its caller steers, one step at a time.

use super::Search;
use crate::answer::Answer;
use crate::diagnostic::Error;
use crate::engine::{Aim, ByHand, Driver};

/// A derivation whose steps the caller chooses. A step is what `:step` says, such as a rule
/// application, with all the choices that belong to it.
///
/// The answers that it shows are unfinished: what later steps would decide is still unknown.
///
/// ```
/// let text = "tree := *top*. leaf := tree. fork := tree & [ L tree, R tree ]. :step tree.";
/// let query = urform::Grammar::parse("trees.tdl", text)?.query().with("tree").build()?;
/// let mut stepper = query.search().by_hand()?;
/// assert!(stepper.take(1)?);
/// let mut ways = Vec::new();
/// while let Some((_, answer)) = stepper.next_alternative()? {
///     ways.push(answer.root().to_string());
/// }
/// assert_eq!(ways, ["fork & [ L leaf, R tree ]", "fork & [ L fork & [ L tree, R tree ], R tree ]"]);
/// assert!(stepper.finished()?.is_none());
/// # Ok::<(), urform::Error>(())
/// ```
#[derive(Debug)]
pub struct Stepper {
    search: Search,
    /// [`Stepper::next_alternative`] has begun to list the alternatives.
    is_listing: bool,
}

impl Search {
    /// Starts a derivation by hand, within this search's budgets. Its order, its bounds on
    /// steps and its objective play no part, and no equation is solved backwards.
    pub fn by_hand(mut self) -> Result<Stepper, Error> {
        self.driver = Some(Driver::ByHand(Box::new(ByHand::new(&self.query.program))));
        self.advance()?;
        Ok(Stepper { search: self, is_listing: false })
    }
}

impl Stepper {
    /// The derivation as it stands.
    pub fn current(&mut self) -> Answer<'_> {
        self.rewind(Aim::Step);
        self.search.as_it_stands()
    }

    /// The answer, if the derivation can end without another step.
    pub fn finished(&mut self) -> Result<Option<Answer<'_>>, Error> {
        self.rewind(Aim::End);
        self.search.next_answer()
    }

    /// The next way to go on, in depth order: the type of the step, and the derivation after it.
    /// Every other method starts the list again.
    pub fn next_alternative(&mut self) -> Result<Option<(&str, Answer<'_>)>, Error> {
        if !self.is_listing {
            self.rewind(Aim::Step);
            self.is_listing = true;
        }
        let (true, Some(Driver::ByHand(search))) = (self.search.advance()?, &self.search.driver) else {
            return Ok(None);
        };
        let step = self.search.query.program.model.types.declared(search.explorer.last_step());
        Ok(Some((&step.name, self.search.as_it_stands())))
    }

    /// Goes on by one of the alternatives, counted from 0, and says whether there was such a one.
    pub fn take(&mut self, alternative: usize) -> Result<bool, Error> {
        self.rewind(Aim::Step);
        for _ in 0..=alternative {
            if !self.search.advance()? {
                return Ok(false);
            }
        }
        if let Some(Driver::ByHand(search)) = &mut self.search.driver {
            search.commit();
        }
        Ok(true)
    }

    fn rewind(&mut self, aim: Aim) {
        if let Some(Driver::ByHand(search)) = &mut self.search.driver {
            search.rewind(aim);
        }
        (self.search.is_over, self.is_listing) = (self.search.query.contradiction.is_some(), false);
    }
}
