use std::collections::BTreeSet;
use std::sync::Arc;

use super::QueryBuilder;
use crate::diagnostic::{Error, Problem};
use crate::grammar::{FeatureName, Literal, Model, quoted};
use crate::syntax::{Loader, Origin, decode};
use crate::{bag, library};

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
        let mut loader = Loader::default();
        loader.sources = self.grammar.model.sources.clone();
        let Some(statements) = self.grammar.statements.take() else {
            let problem = Problem::error(format!("`{}` is no bag grammar", self.grammar.name));
            return Err(Error::input(
                vec![problem.hint("to ask whether a TDL grammar has an answer, use `solve --where`")],
                &loader.sources,
            ));
        };
        let (file, source) = loader.sources.add(name, &decode(picture, None).text, Origin::User);
        let cells = bag::read_grid(file, &source.text, &terminals(&self.grammar.model))
            .map_err(|problem| Error::input(vec![*problem], &loader.sources))?;

        loader.text("urform:accept".as_ref(), library::ACCEPT, Origin::Library);
        let model = Model::new(
            &Vec::from_iter(statements.iter().chain(&loader.statements)),
            &loader.sources,
            &mut loader.problems,
        );
        self.grammar.model = Arc::new(model.ok_or_else(|| Error::input(loader.problems, &loader.sources))?);
        let tuples: Vec<_> =
            cells.iter().map(|(label, x, y)| format!("< {}, {x}, {y} >", quoted(label))).collect();
        Ok(self.with(&format!("[ START.TARGET (set({})) ]", tuples.join(", "))))
    }
}

/// The labels that rules write.
fn terminals(model: &Model) -> BTreeSet<&str> {
    let mut labels = BTreeSet::new();
    for graph in &model.constraints {
        let writes = model.names.get("WRITES").and_then(|name| graph.get(crate::grammar::Graph::ROOT, name));
        for cell in
            std::iter::successors(writes, |&cell| graph.get(cell, FeatureName::REST)).take(graph.len())
        {
            let label =
                graph.get(cell, FeatureName::FIRST).and_then(|tuple| graph.get(tuple, FeatureName::FIRST));
            if let Some(Literal::String(text)) = label.and_then(|label| graph.node(label).literal.as_deref())
            {
                labels.insert(&**text);
            }
        }
    }
    labels
}
