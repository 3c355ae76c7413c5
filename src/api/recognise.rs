//! Asks a bag grammar for the derivation of a given picture.

use std::sync::Arc;

use super::QueryBuilder;
use super::formalisms::{self, DIALECT};
use crate::bag::{self, ACCEPT};
use crate::diagnostic::{Error, Problem};
use crate::source::{Origin, decode};
use crate::syntax::Loader;

impl QueryBuilder {
    /// Keeps a bag grammar's answers to the derivation of one picture, wherever that lies in the
    /// plane. The picture is a text grid, or a list of cells such as `d@0,-1`. `name` is for messages.
    ///
    /// ```
    /// let bar = urform::Grammar::parse("bar.bag", "S -> d S(1,0) | w")?;
    /// let count = |text: &str| bar.query().with_picture("typed", text.as_bytes())?.build()?.search().count();
    /// assert_eq!((count("dddw")?, count("dwd")?), (1, 0));
    /// # Ok::<(), urform::Error>(())
    /// ```
    pub fn with_picture(mut self, name: &str, picture: &[u8]) -> Result<Self, Error> {
        let grammar = &mut self.grammar;
        let mut loader = Loader::resume(grammar.model.sources.clone(), &DIALECT);
        if !grammar.is_bag_grammar() || grammar.model.includes(ACCEPT.name) {
            let problem = Problem::error(format!("`{}` is no bag grammar", grammar.name));
            return Err(Error::input(
                vec![problem.hint("to ask whether a TDL grammar has an answer, use `solve --where`")],
                &loader.sources,
            ));
        }
        let (file, source) = loader.sources.add(name, &decode(picture, None).text, Origin::User);
        let target = bag::target(&grammar.model, file, &source.text)
            .map_err(|problem| Error::input(vec![*problem], &loader.sources))?;

        loader.text(ACCEPT.name.as_ref(), ACCEPT.text, Origin::Library);
        loader.finish();
        let Loader { sources, statements, mut problems, .. } = loader;
        grammar.statements.push(statements.into());
        let model = formalisms::model(grammar.all_statements(), &sources, None, &mut problems);
        grammar.model = Arc::new(model.ok_or_else(|| Error::input(problems, &sources))?);
        Ok(self.with(&target))
    }
}
