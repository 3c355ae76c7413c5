//! Reads the steps of an answer to a bag grammar.

use std::io::{self, Write};

use crate::answer::{Answer, Cell, Value, cells};
use crate::formalism::written_bag;
use crate::print::write_table;

/// One rule application, with its cells where they lie in the picture.
pub(super) struct Step<'a> {
    pub rule: &'a str,
    /// Its type, since two rules may have one label.
    kind: &'a str,
    pub rewritten: Cell<'a>,
    pub terminals: Vec<Cell<'a>>,
    pub variables: Vec<Cell<'a>>,
    before: Value<'a>,
    after: Value<'a>,
}

/// The variables at the start, and the steps so far.
pub(super) struct Derivation<'a> {
    pub start: Vec<Cell<'a>>,
    pub steps: Vec<Step<'a>>,
}

impl<'a> Step<'a> {
    fn new(rule: Value<'a>) -> Option<Self> {
        let rewritten = Cell::new(&[rule.get("VARIABLE")?, rule.get("X")?, rule.get("Y")?])?;
        let placed = |feature| {
            let cell = |item: &Value<'a>| {
                Cell::new(&item.items()?).map(|cell| Cell {
                    x: cell.x + rewritten.x,
                    y: cell.y + rewritten.y,
                    ..cell
                })
            };
            rule.get(feature)?.items()?.iter().map(cell).collect::<Option<Vec<_>>>()
        };
        let name = rule.get("NAME")?.as_str().unwrap_or(rule.type_name());
        Some(Self {
            rule: name,
            kind: rule.type_name(),
            rewritten,
            terminals: placed("WRITES")?,
            variables: placed("SPAWNS")?,
            before: rule.get("BAG")?,
            after: rule.get("AFTER")?,
        })
    }

    /// The counters after the step, as `(3, 0)`.
    pub fn bag_after(&self) -> String {
        written_bag(self.after)
    }

    /// What the step adds to each counter, as `(1, -1)`.
    fn adjustment(&self) -> String {
        let change =
            |((_, old), (_, new)): ((_, Value<'_>), (_, Value<'_>))| match (old.as_number(), new.as_number())
            {
                (Some(old), Some(new)) => new.sub(&old).to_string(),
                _ => new.to_string(),
            };
        let changes: Vec<_> = self.before.features().zip(self.after.features()).map(change).collect();
        format!("({})", changes.join(", "))
    }
}

impl<'a> Derivation<'a> {
    /// Nothing, if the answer is not one to a bag grammar.
    pub fn of(answer: &Answer<'a>) -> Option<Self> {
        let start = answer.root().get("START")?;
        let rules = std::iter::successors(start.get("MOVE"), |rule| rule.get("NEXT"))
            .filter(|rule| rule.get("THEN").is_some());
        Some(Self {
            start: cells(start.get("VARIABLES")?)?,
            steps: rules.map(Step::new).collect::<Option<_>>()?,
        })
    }

    /// Prints a table like the paper's Table I: each rule, the bag before it, and its adjustment.
    /// Equal steps in a row share a line.
    pub fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        let Some(last) = self.steps.last() else { return Ok(()) };
        let names: Vec<_> = last.after.features().map(|(name, _)| name).collect();
        let mut rows =
            vec![["Rule".to_owned(), format!("Bag ({})", names.join(", ")), "Adjustment".to_owned()]];
        for run in self.steps.chunk_by(|a, b| a.kind == b.kind && a.adjustment() == b.adjustment()) {
            let times = if run.len() > 1 { format!(" ×{}", run.len()) } else { String::new() };
            rows.push([format!("{}{times}", run[0].rule), written_bag(run[0].before), run[0].adjustment()]);
        }
        let columns = if names.is_empty() { 1 } else { 3 };
        rows.extend((columns > 1).then(|| ["end".to_owned(), last.bag_after(), String::new()]));
        write_table(&rows.iter().map(|row| row[..columns].to_vec()).collect::<Vec<_>>(), out)
    }
}
