//! Resolution exactly as the language reference words it. Every choice copies the whole state,
//! and a type is the set of types below it.

use std::collections::{BTreeMap, BTreeSet};

use super::generate::{Grammar, Term};

#[derive(Clone, Debug, PartialEq)]
enum Sort {
    Top,
    Types(BTreeSet<usize>),
    Integer(i64, i64),
    /// With its members, once they are known.
    Set(Option<BTreeSet<i64>>),
}

#[derive(Clone)]
struct Node {
    same_as: Option<usize>,
    sort: Sort,
    features: BTreeMap<usize, usize>,
    resolved: bool,
}

#[derive(Clone, Default)]
struct State {
    nodes: Vec<Node>,
    /// Node, operator, input and constant.
    waiting: Vec<(usize, &'static str, usize, i64)>,
    /// Node, function on sets and arguments.
    calls: Vec<(usize, &'static str, Vec<usize>)>,
    agenda: Vec<usize>,
    /// Each with whether it was passed for being late.
    passed: Vec<(usize, bool)>,
    nothing_is_late: bool,
}

#[derive(Debug, PartialEq)]
pub enum End {
    Complete,
    /// An expression still waited in a finished answer.
    Error,
    GaveUp,
}

pub struct Resolved {
    pub answers: Vec<String>,
    pub end: End,
    /// No node became resolvable after the walk had passed it, so the order is fixed.
    pub is_ordered: bool,
}

pub const SHOWN_DEPTH: usize = 4;
const MAX_STEPS: usize = 600;
const MAX_NODES: usize = 150;

pub fn resolve(grammar: &Grammar) -> Resolved {
    let mut resolver = Resolver {
        grammar,
        leaves: Vec::new(),
        steps: 0,
        result: Resolved { answers: Vec::new(), end: End::Complete, is_ordered: true },
    };
    (0..grammar.types.len())
        .filter(|&ty| grammar.types[ty].parents.is_empty())
        .for_each(|ty| resolver.collect_leaves(ty));
    let mut state = State { agenda: vec![0], ..State::default() };
    state.add();
    if resolver.apply(&mut state, 0, &grammar.query, &mut BTreeMap::new()).is_some() {
        resolver.result.end = resolver.walk(state).err().unwrap_or(End::Complete);
    }
    resolver.result
}

impl State {
    fn add(&mut self) -> usize {
        self.nodes.push(Node { same_as: None, sort: Sort::Top, features: BTreeMap::new(), resolved: false });
        self.nodes.len() - 1
    }

    fn find(&self, node: usize) -> usize {
        self.nodes[node].same_as.map_or(node, |other| self.find(other))
    }

    fn sort(&self, node: usize) -> Sort {
        self.nodes[self.find(node)].sort.clone()
    }

    fn narrow(&mut self, node: usize, sort: Sort) -> Option<()> {
        let node = self.find(node);
        self.nodes[node].sort = match (self.sort(node), sort) {
            (Sort::Top, sort) | (sort, Sort::Top) => sort,
            (Sort::Types(a), Sort::Types(b)) if !a.is_disjoint(&b) => Sort::Types(&a & &b),
            (Sort::Integer(a, b), Sort::Integer(c, d)) if a.max(c) <= b.min(d) => {
                Sort::Integer(a.max(c), b.min(d))
            }
            (Sort::Set(a), Sort::Set(b)) if a.is_none() || b.is_none() || a == b => Sort::Set(a.or(b)),
            _ => return None,
        };
        Some(())
    }

    fn value(&mut self, node: usize, feature: usize) -> usize {
        let node = self.find(node);
        self.nodes[node].features.get(&feature).copied().unwrap_or_else(|| {
            let value = self.add();
            self.nodes[node].features.insert(feature, value);
            value
        })
    }

    fn unify(&mut self, a: usize, b: usize) -> Option<()> {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return Some(());
        }
        let dropped = self.nodes[b].clone();
        self.narrow(a, dropped.sort)?;
        self.nodes[b].same_as = Some(a);
        self.nodes[a].resolved |= dropped.resolved;
        let own = &mut self.nodes[a].features;
        let pairs: Vec<_> = dropped
            .features
            .into_iter()
            .map(|(feature, value)| (*own.entry(feature).or_insert(value), value))
            .collect();
        pairs.into_iter().try_for_each(|(a, b)| self.unify(a, b))
    }

    fn known(&self, node: usize) -> Option<i64> {
        match self.sort(node) {
            Sort::Integer(low, high) if low == high => Some(low),
            _ => None,
        }
    }

    /// The value of a function on sets, if its arguments are known.
    fn evaluate(&self, function: &str, arguments: &[usize]) -> Option<Sort> {
        let Some(&set) = arguments.first() else { return Some(Sort::Set(Some(BTreeSet::new()))) };
        let Sort::Set(Some(set)) = self.sort(set) else { return None };
        let member = || self.known(arguments[1]).map(|member| BTreeSet::from([member]));
        let count = |set: &BTreeSet<i64>| Sort::Integer(set.len() as i64, set.len() as i64);
        Some(match function {
            "size" => count(&set),
            "has" => count(&(&set & &member()?)),
            "add" => Sort::Set(Some(&set | &member()?)),
            _ => Sort::Set(Some(&set - &member()?)),
        })
    }

    /// Tries every waiting expression until none can be decided.
    fn propagate(&mut self) -> Option<()> {
        loop {
            self.compare()?;
            let mut calls = self.calls.iter().enumerate();
            let ready =
                calls.find_map(|(at, (_, function, inputs))| Some((at, self.evaluate(function, inputs)?)));
            let Some((at, value)) = ready else { return Some(()) };
            let (node, ..) = self.calls.remove(at);
            self.narrow(node, value)?;
        }
    }

    /// The same for the comparisons alone.
    fn compare(&mut self) -> Option<()> {
        let is_ready = |state: &Self, &(node, operator, input, _): &(usize, &str, usize, i64)| {
            state.known(input).is_some()
                && if operator == "!=" {
                    state.known(node).is_some()
                } else {
                    operator.is_empty() || state.sort(node) != Sort::Top
                }
        };
        while let Some(at) = self.waiting.iter().position(|waiting| is_ready(self, waiting)) {
            let (node, operator, input, plus) = self.waiting.remove(at);
            let value = self.known(input)? + plus;
            let (low, high) = match operator {
                "" => (value, value),
                "!=" if self.known(node)? == value => return None,
                "!=" => continue,
                "<" => (i64::MIN, value - 1),
                "<=" => (i64::MIN, value),
                ">" => (value + 1, i64::MAX),
                _ => (value, i64::MAX),
            };
            self.narrow(node, Sort::Integer(low, high))?;
        }
        Some(())
    }
}

struct Resolver<'a> {
    grammar: &'a Grammar,
    leaves: Vec<usize>,
    steps: usize,
    result: Resolved,
}

impl Resolver<'_> {
    fn collect_leaves(&mut self, ty: usize) {
        let children: Vec<_> = (0..self.grammar.types.len())
            .filter(|&child| self.grammar.types[child].parents.contains(&ty))
            .collect();
        if children.is_empty() && !self.leaves.contains(&ty) {
            self.leaves.push(ty);
        }
        children.into_iter().for_each(|child| self.collect_leaves(child));
    }

    fn below(&self, ty: usize) -> BTreeSet<usize> {
        (0..self.grammar.types.len()).filter(|&other| self.grammar.ancestors(other).contains(&ty)).collect()
    }

    fn apply(
        &self,
        state: &mut State,
        node: usize,
        term: &Term,
        tags: &mut BTreeMap<usize, usize>,
    ) -> Option<()> {
        match term {
            Term::Type(ty) => state.narrow(node, Sort::Types(self.below(*ty))),
            Term::Range(low, high) => state.narrow(node, Sort::Integer(*low, high.unwrap_or(i64::MAX))),
            Term::Tag(tag) => state.unify(*tags.entry(*tag).or_insert(node), node),
            Term::Feature(feature, term) => {
                state.narrow(node, Sort::Types(self.below(self.grammar.owners[*feature])))?;
                let value = state.value(node, *feature);
                self.apply(state, value, term, tags)
            }
            Term::And(terms) => terms.iter().try_for_each(|term| self.apply(state, node, term, tags)),
            Term::Compare(operator, tag, plus) => {
                let input = *tags.entry(*tag).or_insert_with(|| state.add());
                state.waiting.push((node, operator, input, *plus));
                Some(())
            }
            Term::Set => state.narrow(node, Sort::Set(None)),
            Term::Call(function, inputs) => {
                let inputs =
                    inputs.iter().map(|tag| *tags.entry(*tag).or_insert_with(|| state.add())).collect();
                state.calls.push((node, function, inputs));
                Some(())
            }
        }
    }

    fn is_resolvable(state: &State, node: usize) -> bool {
        match state.sort(node) {
            Sort::Top | Sort::Set(_) => false,
            Sort::Types(_) => !state.nodes[state.find(node)].resolved,
            Sort::Integer(low, high) => low < high && low != i64::MIN && high != i64::MAX,
        }
    }

    fn is_open(state: &State, node: usize) -> bool {
        !matches!(state.sort(node), Sort::Types(_)) && state.known(node).is_none()
    }

    fn is_late(&self, sort: &Sort) -> bool {
        let late = (0..self.grammar.types.len()).filter(|&ty| self.grammar.types[ty].late);
        matches!(sort, Sort::Types(types) if late.map(|ty| self.below(ty)).any(|below| types.is_subset(&below)))
    }

    fn walk(&mut self, mut state: State) -> Result<(), End> {
        self.steps += 1;
        if self.steps > MAX_STEPS || state.nodes.len() > MAX_NODES {
            return Err(End::GaveUp);
        }
        if state.propagate().is_none() {
            return Ok(());
        }
        while let Some(node) = state.agenda.pop() {
            let is_late = !state.nothing_is_late && self.is_late(&state.sort(node));
            if !is_late && Self::is_resolvable(&state, node) {
                return self.choose(&state, node);
            }
            if Self::is_resolvable(&state, node) || Self::is_open(&state, node) {
                state.passed.push((node, is_late));
            }
        }
        state.nothing_is_late = true;
        if let Some(&(node, _)) = state.passed.iter().find(|(node, _)| Self::is_resolvable(&state, *node)) {
            return self.choose(&state, node);
        }
        if !state.waiting.is_empty() || !state.calls.is_empty() {
            return Err(End::Error);
        }
        self.result.answers.push(self.show(&state, 0, SHOWN_DEPTH));
        Ok(())
    }

    fn choose(&mut self, state: &State, node: usize) -> Result<(), End> {
        self.result.is_ordered &=
            !state.passed.iter().any(|&(other, was_late)| !was_late && state.find(other) == state.find(node));
        match state.sort(node) {
            Sort::Integer(low, high) => (low..=high).try_for_each(|value| {
                let mut state = state.clone();
                state.narrow(node, Sort::Integer(value, value));
                self.walk(state)
            }),
            Sort::Types(types) => {
                self.leaves.clone().into_iter().filter(|leaf| types.contains(leaf)).try_for_each(|leaf| {
                    self.take(state.clone(), node, leaf).map_or(Ok(()), |state| self.walk(state))
                })
            }
            Sort::Top | Sort::Set(_) => unreachable!(),
        }
    }

    fn take(&self, mut state: State, node: usize, leaf: usize) -> Option<State> {
        state.narrow(node, Sort::Types(self.below(leaf)))?;
        let ancestors = self.grammar.ancestors(leaf);
        for &ancestor in &ancestors {
            self.apply(
                &mut state,
                node,
                &Term::And(self.grammar.types[ancestor].constraint.clone()),
                &mut BTreeMap::new(),
            )?;
        }
        let node = state.find(node);
        state.nodes[node].resolved = true;
        // Only a family's root has an order.
        let mut features = self.grammar.types[ancestors[0]].order.clone();
        features.extend(
            self.grammar
                .features(leaf)
                .into_iter()
                .filter(|feature| !self.grammar.types[ancestors[0]].order.contains(feature)),
        );
        let values: Vec<_> = features.iter().rev().map(|&feature| state.value(node, feature)).collect();
        state.agenda.extend(values);
        Some(state)
    }

    fn show(&self, state: &State, node: usize, depth: usize) -> String {
        match state.sort(node) {
            Sort::Top => "*top*".to_owned(),
            Sort::Integer(low, high) if low == high => low.to_string(),
            Sort::Integer(low, _) => format!("{low}.."),
            Sort::Set(None) => "set".to_owned(),
            Sort::Set(Some(members)) => {
                let tuples: Vec<_> = members.iter().map(|member| format!("< {member} >")).collect();
                format!("(set({}))", tuples.join(", "))
            }
            Sort::Types(types) => {
                let leaf = *types.first().unwrap();
                let values = &state.nodes[state.find(node)].features;
                let shown = self.grammar.features(leaf).into_iter().filter(|_| depth > 0);
                format!(
                    "t{leaf}({})",
                    shown
                        .map(|feature| self.show(state, values[&feature], depth - 1))
                        .collect::<Vec<_>>()
                        .join(" ")
                )
            }
        }
    }
}
