//! The sub-problems that have come up, and the nodes and edges of the skeleton so far.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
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
    start: usize,
    length: u32,
}

/// One sub-problem.
pub(super) struct Table {
    pub ty: TypeId,
    pub start: u32,
    /// For each wanted node: the number of its hole in a caller, and its place.
    pub holes: Box<[u32]>,
    pub places: Box<[Label]>,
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
    /// The frozen states of all nodes.
    cells: Vec<Cell>,
    /// The nodes, each with half of its hash.
    known: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

impl Tables {
    pub fn new() -> Self {
        Self {
            tables: Vec::new(),
            nodes: Vec::new(),
            edges: Vec::new(),
            rules: Rules::new(),
            cells: Vec::new(),
            known: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }

    pub fn frozen(&self, node: u32) -> &[Cell] {
        let node = &self.nodes[node as usize];
        &self.cells[node.start..][..node.length as usize]
    }

    /// The node with a frozen state and a role in a table, and whether it is new. A start is looked for in all tables.
    pub fn node(&mut self, table: u32, role: Role, frozen: &[Cell]) -> (u32, bool) {
        let owner = |table: u32, role: Role| (role != Role::Start).then_some(table);
        let hash = self.hasher.hash_one((owner(table, role), role, frozen)) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_it = |&(node, own): &(u32, u32)| {
            let known = || &self.nodes[node as usize];
            own == hash
                && (owner(known().table, known().role), known().role) == (owner(table, role), role)
                && self.frozen(node) == frozen
        };
        if let Some(&(node, _)) = self.known.find(spread(hash), is_it) {
            return (node, false);
        }
        let (node, start, length) = (self.nodes.len() as u32, self.cells.len(), frozen.len() as u32);
        self.known.insert_unique(spread(hash), (node, hash), |it| spread(it.1));
        self.cells.extend_from_slice(frozen);
        self.nodes.push(Node { table, role, arity: 0, is_active: false, least: u64::MAX, start, length });
        (node, true)
    }

    pub fn bytes(&self) -> u64 {
        let known = self.known.allocation_size() as u64;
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
