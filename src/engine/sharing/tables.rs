//! The sub-problems that have come up, and the nodes and edges of the skeleton so far.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use smallvec::SmallVec;

use super::counters::{Edge, Rules};
use super::masks::Label;
use crate::engine::adjacency::{Adjacency, Postorder};
use crate::engine::cell::Cell;
use crate::engine::meter::bytes_of;
use crate::grammar::TypeId;

/// The number of the query's own table.
pub(super) const QUERY: u32 = 0;

/// What a derivation does at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// It chooses a leaf for the call's node.
    Start,
    Range,
    /// It waits for the results of this table.
    Caller(u32),
    Result,
}

pub(super) struct Node {
    pub table: u32,
    pub role: Role,
    pub arity: u32,
    /// What follows from it has been worked out, or is being.
    pub is_active: bool,
    /// The fewest steps from the start of its table.
    pub least: u64,
    /// The number of its frozen state. Nodes of many tables can have the same one.
    pub state: u32,
}

/// For each wanted node of a table: the number of its hole in a caller, and its place.
pub(super) type Outputs = (Box<[u32]>, Box<[Label]>);

/// One sub-problem.
pub(super) struct Table {
    pub ty: TypeId,
    pub start: u32,
    /// The number of its [`Outputs`]. Only the query's own table has 0.
    pub outputs: u32,
    /// The active nodes that wait for it, and its active results. Each of the one has been joined with each of the other.
    pub callers: SmallVec<[u32; 4]>,
    pub results: SmallVec<[u32; 4]>,
    /// The fewest steps from the start of the query to a call of it.
    pub least: u64,
}

pub(super) struct Tables {
    pub tables: Vec<Table>,
    pub nodes: Vec<Node>,
    /// Each with the node that it leads to.
    pub edges: Vec<(u32, Edge)>,
    pub rules: Rules,
    outputs: Vec<Outputs>,
    output_numbers: HashMap<Outputs, u32>,
    /// The frozen states, one after another, with where each starts, and their numbers with half of their hashes.
    cells: Vec<Cell>,
    starts: Vec<usize>,
    states: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
    /// The nodes by table, role and state. A start is listed under the query's table, since its own is what is looked for.
    known: HashMap<(u32, Role, u32), u32>,
}

impl Tables {
    pub fn new() -> Self {
        Self {
            tables: Vec::new(),
            nodes: Vec::new(),
            edges: Vec::new(),
            rules: Rules::new(),
            outputs: vec![Outputs::default()],
            output_numbers: HashMap::new(),
            cells: Vec::new(),
            starts: vec![0],
            states: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            known: HashMap::new(),
        }
    }

    pub fn frozen(&self, state: u32) -> &[Cell] {
        &self.cells[self.starts[state as usize]..self.starts[state as usize + 1]]
    }

    /// The number of a frozen state.
    pub fn state(&mut self, frozen: &[Cell]) -> u32 {
        let hash = self.hasher.hash_one(frozen) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        if let Some(found) = self.states.find(spread(hash), |it| it.1 == hash && self.frozen(it.0) == frozen)
        {
            return found.0;
        }
        let state = self.starts.len() as u32 - 1;
        self.states.insert_unique(spread(hash), (state, hash), |it| spread(it.1));
        self.cells.extend_from_slice(frozen);
        self.starts.push(self.cells.len());
        state
    }

    /// The node with a state and a role in a table.
    pub fn node(&mut self, table: u32, role: Role, state: u32) -> u32 {
        *self.known.entry((if role == Role::Start { QUERY } else { table }, role, state)).or_insert_with(
            || {
                self.nodes.push(Node { table, role, arity: 0, is_active: false, least: u64::MAX, state });
                self.nodes.len() as u32 - 1
            },
        )
    }

    /// The table of a frozen call. If it is new, `outputs` gives its outputs, unless it is the query's own.
    pub fn table(&mut self, ty: TypeId, call: &[Cell], outputs: impl FnOnce() -> Outputs) -> u32 {
        let (next, state) = (self.tables.len() as u32, self.state(call));
        let start = self.node(next, Role::Start, state);
        let table = self.nodes[start as usize].table;
        if table == next {
            let number = |outputs: &Outputs| {
                self.outputs.push(outputs.clone());
                self.outputs.len() as u32 - 1
            };
            let outputs = if table == QUERY {
                0
            } else {
                *self.output_numbers.entry(outputs()).or_insert_with_key(number)
            };
            let (callers, results) = Default::default();
            self.nodes[start as usize].least = 0;
            self.tables.push(Table { ty, start, outputs, callers, results, least: 0 });
        }
        table
    }

    /// The numbers of the holes that a table's results fill.
    pub fn holes(&self, table: u32) -> &[u32] {
        &self.outputs[self.tables[table as usize].outputs as usize].0
    }

    /// The places of a table's wanted nodes, unless it is the query's own.
    pub fn places(&self, table: u32) -> Option<&[Label]> {
        (table != QUERY).then(|| &*self.outputs[self.tables[table as usize].outputs as usize].1)
    }

    pub fn bytes(&self) -> u64 {
        let known =
            (self.known.allocation_size() + self.states.allocation_size()) as u64 + bytes_of(&self.starts);
        // Each edge is copied once more on its way into the skeleton.
        let edges = 2 * bytes_of(&self.edges) + self.rules.bytes();
        bytes_of(&self.tables) * 3 / 2 + bytes_of(&self.nodes) + bytes_of(&self.cells) + known + edges
    }

    /// Roughly how many derivations a search without sharing would have gone through to get this far.
    /// That is infinite if a sub-problem leads back to itself.
    pub fn saving(&self) -> f64 {
        let incoming = Adjacency::new(self.nodes.len(), self.edges.iter().copied());
        let nodes = Postorder::new(self.nodes.len(), 0..self.nodes.len() as u32, |node| {
            incoming.of(node).iter().flat_map(Edge::parts)
        });
        let callers =
            |table: u32| self.tables[table as usize].callers.iter().map(|&it| self.nodes[it as usize].table);
        let tables = Postorder::new(self.tables.len(), 0..self.tables.len() as u32, callers);
        if tables.is_cyclic() {
            return f64::INFINITY;
        }
        let (mut ways, mut calls) = (vec![0.0; self.nodes.len()], vec![0.0; self.tables.len()]);
        for &node in &nodes.nodes {
            let sum: f64 =
                incoming.of(node).iter().map(|edge| ways[edge.from as usize] * edge.via.ways(&ways)).sum();
            ways[node as usize] = sum.clamp(1.0, 1e100);
        }
        for &table in &tables.nodes {
            let callers = self.tables[table as usize].callers.iter().map(|&node| node as usize);
            let sum: f64 = callers.map(|node| ways[node] * calls[self.nodes[node].table as usize]).sum();
            calls[table as usize] = sum.clamp(1.0, 1e100);
        }
        self.nodes.iter().zip(ways).map(|(node, ways)| ways * calls[node.table as usize]).sum()
    }
}
