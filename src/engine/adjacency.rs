//! Large directed graphs whose nodes are numbers: their edges by node, and an order to visit them in.

use super::meter::bytes_of;

/// Items grouped by node, each group in the order in which its items were given.
pub(super) struct Adjacency<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Adjacency<T> {
    /// Groups items, each of which comes with a node below `nodes`.
    pub fn new(nodes: usize, items: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; nodes + 2];
        items.clone().for_each(|(node, _)| starts[node as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let filler = items.clone().next().map(|(_, item)| item);
        let mut grouped = filler.map(|item| vec![item; starts[nodes + 1] as usize]).unwrap_or_default();
        items.for_each(|(node, item)| {
            let next = &mut starts[node as usize + 1];
            grouped[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items: grouped }
    }

    /// Where a node's items lie among all.
    #[inline]
    pub fn places(&self, node: u32) -> std::ops::Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    #[inline]
    pub fn of(&self, node: u32) -> &[T] {
        &self.items[self.places(node)]
    }

    pub fn of_mut(&mut self, node: u32) -> &mut [T] {
        let places = self.places(node);
        &mut self.items[places]
    }

    pub fn all(&self) -> &[T] {
        &self.items
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn bytes(&self) -> u64 {
        bytes_of(&self.starts) + bytes_of(&self.items)
    }
}

/// The nodes that some roots depend on, each after those that it depends on, as far as cycles allow.
pub(super) struct Postorder {
    pub nodes: Vec<u32>,
    /// A node that depends on itself, if there is one.
    pub cycle: Option<u32>,
}

impl Postorder {
    pub fn new<I: Iterator<Item = u32>>(
        count: usize,
        roots: impl IntoIterator<Item = u32>,
        needs: impl Fn(u32) -> I,
    ) -> Self {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            Due,
            Begun,
            Done,
        }
        let (mut visits, mut stack) = (vec![Visit::Due; count], Vec::new());
        let mut order = Self { nodes: Vec::new(), cycle: None };
        for root in roots {
            let mut next = Some(root);
            loop {
                match next.map(|node| (node, visits[node as usize])) {
                    Some((node, Visit::Due)) => {
                        visits[node as usize] = Visit::Begun;
                        stack.push((node, needs(node)));
                    }
                    Some((node, Visit::Begun)) => order.cycle = Some(node),
                    Some((_, Visit::Done)) => {}
                    None => {
                        let (node, _) = stack.pop().expect("its needs have just run out");
                        visits[node as usize] = Visit::Done;
                        order.nodes.push(node);
                    }
                }
                let Some((_, rest)) = stack.last_mut() else { break };
                next = rest.next();
            }
        }
        order
    }

    pub fn is_cyclic(&self) -> bool {
        self.cycle.is_some()
    }

    /// By node: its place in the order, or `u32::MAX` if no root depends on it.
    pub fn places(&self, count: usize) -> Vec<u32> {
        let mut places = vec![u32::MAX; count];
        self.nodes.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
        places
    }
}
