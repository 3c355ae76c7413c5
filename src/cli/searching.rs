//! What the searching commands share: loading, the search with its progress, and the time limit.

use std::time::Duration;

use indicatif::{HumanBytes, HumanCount};
use urform::{Error, Grammar, Query, Search};

use super::args::{GrammarArgs, SearchArgs};
use super::failure::{Failure, NO_ANSWER, OVER_BUDGET, Outcome};
use super::terminal::{self, Spinner, counted};

/// The search stops by itself at its time limit, and says more. It gets this long to do so.
const GRACE: Duration = Duration::from_millis(750);

impl GrammarArgs {
    pub fn read(&self) -> Result<Grammar, Error> {
        match &self.encoding {
            Some(encoding) => Grammar::load_with_encoding(&self.file, encoding),
            None => Grammar::load(&self.file),
        }
    }

    /// Reads the grammar and prints its warnings.
    pub fn load(&self) -> Outcome<Grammar> {
        let grammar = self.read()?;
        terminal::diagnostics(grammar.warnings());
        Ok(grammar)
    }
}

impl SearchArgs {
    pub fn build(&self, grammar: &Grammar) -> Outcome<Query> {
        let builder = self.query.iter().fold(grammar.query(), |builder, name| builder.named(name));
        Ok(self.terms.iter().fold(builder, |builder, term| builder.with(term)).build()?)
    }

    /// A search within the budgets, which calls `pause` every few thousand steps.
    pub fn start(&self, query: &Query, mut pause: impl FnMut() + Send + 'static) -> Search {
        let search = query.search().on_progress(move |progress| {
            Spinner::show(|| {
                format!(
                    "{}, {} steps, {}",
                    counted(progress.answers, "answer"),
                    HumanCount(progress.steps),
                    HumanBytes(progress.memory)
                )
            });
            pause();
        });
        let search = self.memory.into_iter().fold(search, Search::memory);
        self.timeout.into_iter().fold(search, Search::timeout)
    }

    /// The number of the last answer that was asked for, unless the command is to decide.
    pub fn last(&self) -> Option<u64> {
        self.limit.or(self.only).or(self.all.then_some(u64::MAX))
    }

    /// The arguments that select the same answers, for a command that makes one again.
    pub fn selection(&self) -> Vec<String> {
        let options = self
            .query
            .iter()
            .map(|name| ("--query", name))
            .chain(self.terms.iter().map(|term| ("--where", term)));
        options.flat_map(|(flag, value)| [flag.to_owned(), value.clone()]).collect()
    }

    /// Judges a search that has ended after `found` answers.
    pub fn conclude(&self, query: &Query, found: u64) -> Outcome {
        let message = format!("the query has only {}", counted(found, "answer"));
        if found == 0 {
            return Err(Failure::NoAnswer(query.contradiction().cloned()));
        } else if self.only.is_some_and(|only| found < only) {
            return Err(Failure::Message { status: NO_ANSWER, message, hint: None });
        } else if self.limit.is_some_and(|limit| found < limit) {
            terminal::note(&message);
        }
        Ok(())
    }

    /// Ends the process if it is still printing, drawing or inside one huge calculation when the
    /// time is up. `tidy` runs first.
    pub fn enforce_timeout(&self, tidy: impl FnOnce() + Send + 'static) {
        let Some(timeout) = self.timeout else { return };
        std::thread::spawn(move || {
            std::thread::sleep(timeout.saturating_add(GRACE));
            Spinner::clear();
            terminal::error(
                &format!("ran out of time after {timeout:?}"),
                Some("an answer was too large to finish within `--timeout`"),
            );
            tidy();
            std::process::exit(OVER_BUDGET.into());
        });
    }
}
