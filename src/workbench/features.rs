//! Which paths of a query's answers could be facets, judged by some of those answers.

use std::collections::{HashMap, HashSet};

use urform::{Grammar, Number, Value};

/// A path has at most this many features.
const MAX_DEPTH: usize = 3;
/// So many paths of an answer are looked at, the shortest first.
const MAX_PATHS: usize = 200;
/// A longer string is a text or path data, rather than one value among several.
const MAX_STRING_BYTES: usize = 60;
const DRAWINGS: [&str; 2] = ["DRAW", "CANVAS"];
/// The one node of a library whose features are the grammar's own.
const BAG: &str = "BAG";

/// The paths that some answers have, and their values there.
pub struct Survey {
    /// The leaf types that owe nothing to a library, and so are no lists, drawings or rules.
    leaves: HashSet<String>,
    paths: Vec<Seen>,
    answers: usize,
}

pub struct Seen {
    pub path: String,
    /// By the answers' numbers.
    values: HashMap<usize, String>,
    is_fit: bool,
}

impl Survey {
    pub fn new(grammar: &Grammar) -> Self {
        let types: Vec<_> = grammar.types().collect();
        let mut subtypes = vec![Vec::new(); types.len()];
        for (at, entry) in types.iter().enumerate() {
            for &supertype in entry.supertypes.iter().filter(|&&it| it < types.len()) {
                subtypes[supertype].push(at);
            }
        }
        // The first type is `*top*`.
        let mut open: Vec<_> = (1..types.len()).filter(|&at| !types[at].is_own).collect();
        let mut lent = HashSet::new();
        while let Some(at) = open.pop() {
            if lent.insert(at) {
                open.extend(&subtypes[at]);
            }
        }
        let leaves = (1..types.len()).filter(|at| subtypes[*at].is_empty() && !lent.contains(at));
        Self { leaves: leaves.map(|at| types[at].name.clone()).collect(), paths: Vec::new(), answers: 0 }
    }

    /// Whether a tally's row is a known value, so that asking for it gives just the answers of that row.
    pub fn is_value(&self, text: &str) -> bool {
        let is_string = text.starts_with('"') && text.len() <= MAX_STRING_BYTES;
        is_string || self.leaves.contains(text) || text.parse::<Number>().is_ok()
    }

    pub fn add(&mut self, root: Value<'_>) {
        let (mut nodes, mut room) = (vec![(String::new(), root)], MAX_PATHS);
        for _ in 0..MAX_DEPTH {
            for (prefix, node) in std::mem::take(&mut nodes) {
                for (name, value) in node.features().filter(|(name, _)| !DRAWINGS.contains(name)).take(room) {
                    let (path, is_known) =
                        (format!("{prefix}{name}"), value.as_number().is_some() || value.as_str().is_some());
                    let text = if is_known { value.to_string() } else { value.type_name().to_owned() };
                    let is_fit = self.is_value(&text);
                    if is_fit || path == BAG {
                        nodes.push((format!("{path}."), value));
                    }
                    self.note(path, text, is_fit);
                    room -= 1;
                }
            }
        }
        self.answers += 1;
    }

    fn note(&mut self, path: String, value: String, is_fit: bool) {
        let at = self.paths.iter().position(|seen| seen.path == path).unwrap_or_else(|| {
            self.paths.push(Seen { path, values: HashMap::new(), is_fit: true });
            self.paths.len() - 1
        });
        self.paths[at].values.insert(self.answers, value);
        self.paths[at].is_fit &= is_fit;
    }

    /// The paths that had nothing but known values, the shortest first.
    pub fn candidates(&self) -> Vec<&Seen> {
        let mut fit: Vec<_> = self.paths.iter().filter(|seen| seen.is_fit).collect();
        fit.sort_by_key(|seen| seen.depth());
        fit
    }
}

impl Seen {
    pub fn depth(&self) -> usize {
        self.path.split('.').count()
    }

    pub fn varies(&self) -> bool {
        self.values.values().collect::<HashSet<_>>().len() > 1
    }

    /// Whether, in the answers seen, each of the two values told the other.
    pub fn goes_with(&self, other: &Self) -> bool {
        let pairs: HashSet<_> = self.values.iter().map(|(at, own)| (own, other.values.get(at))).collect();
        let (own, others): (HashSet<_>, HashSet<_>) = pairs.iter().copied().unzip();
        self.values.len() == other.values.len() && own.len() == pairs.len() && others.len() == pairs.len()
    }
}
