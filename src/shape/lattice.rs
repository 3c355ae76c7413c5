//! Chau's four steps, which turn one application of a shape rule into a calculation with sets.

use fixedbitset::FixedBitSet;
use hashbrown::{HashMap, HashSet};

use super::algebra::divide;
use super::{Element, Matches, Shape};
use crate::hash::Fingerprint;

/// A shape cut up by all matches of a pattern, after Chau, McKay, Earl, Behera and de Pennington (2018).
///
/// The matches' ends cut the elements into *relatively maximal parts*. Parts that are in the same
/// matches form an *atom*. The *nodes* are the empty shape, the whole, the atoms, the matches, and
/// the complements of both.
///
/// ```
/// use urform::shape::{Lattice, Matcher, Shape};
///
/// let triangle = Shape::parse("M0 0 H2 L0 2 Z")?;
/// let matches = Matcher::new(&triangle).find(&Shape::parse("M0 0 H2 L0 2 Z M1 0 V1 H0 Z")?)?;
/// let lattice = Lattice::new(&matches);
/// assert_eq!((matches.len(), lattice.parts().len(), lattice.atom_count()), (5, 9, 6));
/// assert_eq!(lattice.node_count(), 22);
/// assert_eq!(lattice.apply(0, &Shape::default()), Shape::parse("M1 0 V1 H0 Z")?);
/// # Ok::<(), urform::Error>(())
/// ```
#[derive(Debug)]
pub struct Lattice<'a> {
    pub(super) matches: &'a Matches,
    parts: Vec<Element>,
    /// By element of the shape, and once more at the end: the number of its first part.
    firsts: Vec<usize>,
    /// By part.
    atoms: Vec<usize>,
    atom_count: usize,
    node_count: usize,
}

impl<'a> Lattice<'a> {
    /// Finds the parts and atoms, and counts the nodes without building them.
    pub fn new(matches: &'a Matches) -> Self {
        let design = matches.design();
        let (mut cuts, mut slack) =
            (vec![Vec::new(); design.elements().len()], vec![0.0f64; design.elements().len()]);
        for number in 0..matches.len() {
            for (host, piece) in matches.pieces(number).filter(|(_, piece)| !piece.is_closed()) {
                cuts[host].extend([0.0, 1.0].map(|end| design.elements()[host].parameter(piece.along(end))));
                slack[host] = slack[host].max(2.0 * matches.slack_of(number));
            }
        }
        let (mut parts, mut firsts) = (Vec::new(), vec![0]);
        for ((element, cuts), slack) in design.elements().iter().zip(cuts).zip(slack) {
            parts.extend(divide(element, cuts, slack));
            firsts.push(parts.len());
        }
        let mut lattice = Self { matches, parts, firsts, atoms: Vec::new(), atom_count: 0, node_count: 0 };
        lattice.group();
        lattice
    }

    /// The relatively maximal parts.
    pub fn parts(&self) -> &[Element] {
        &self.parts
    }

    /// The number of atoms.
    pub fn atom_count(&self) -> usize {
        self.atom_count
    }

    /// One atom, counting from 0. It is empty if there is no such atom.
    pub fn atom(&self, number: usize) -> Shape {
        self.shape_of(|atom| atom == number)
    }

    /// The number of distinct nodes.
    pub fn node_count(&self) -> usize {
        self.node_count
    }

    /// [C − t(A)] + t(B): the atoms outside the match with this number, and the right side in its place.
    pub fn apply(&self, number: usize, placed_right_side: &Shape) -> Shape {
        let taken = self.atoms_of(number);
        self.shape_of(|atom| !taken.contains(atom)).sum(placed_right_side)
    }

    pub(super) fn shape_of(&self, has: impl Fn(usize) -> bool) -> Shape {
        let parts = self.parts.iter().zip(&self.atoms).filter(|&(_, &atom)| has(atom));
        self.matches.design().of_parts(&parts.map(|(part, _)| *part).collect::<Vec<_>>())
    }

    pub(super) fn atoms_of(&self, number: usize) -> FixedBitSet {
        let mut atoms = FixedBitSet::with_capacity(self.atom_count);
        atoms.extend(self.runs(number).flatten().map(|part| self.atoms[part]));
        atoms
    }

    /// The parts of a match. A piece of a circle may be two runs.
    fn runs(&self, number: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        self.matches.pieces(number).flat_map(|(host, piece)| {
            let (first, parts) = (self.firsts[host], &self.parts[self.firsts[host]..self.firsts[host + 1]]);
            let before = |at: f64| first + parts.partition_point(|part| part.start + part.end < 2.0 * at);
            let element = &self.matches.design().elements()[host];
            if piece.is_closed() || piece.is_marker() {
                [first..first + parts.len(), 0..0]
            } else if element.is_closed() {
                let start = parts[0].start + (piece.start - parts[0].start).rem_euclid(element.length());
                [
                    before(start)..before(start + piece.length()),
                    first..before(start + piece.length() - element.length()),
                ]
            } else {
                [before(piece.start)..before(piece.end), 0..0]
            }
        })
    }

    /// Sets are told apart by fingerprints, so that a run of parts costs the same however long it is.
    fn group(&mut self) {
        let print = |number: usize| Fingerprint::default().then(number as u64);
        let mut before = vec![Fingerprint::default()];
        (0..self.parts.len()).for_each(|part| before.push(before[part].toggled(print(part))));
        let whole = before[self.parts.len()];
        let mut nodes: HashSet<_> = [Fingerprint::default(), whole].into();
        // By part: the matches that begin or end before it.
        let mut changes = vec![Fingerprint::default(); before.len()];
        for number in 0..self.matches.len() {
            let mut node = Fingerprint::default();
            for edge in self.runs(number).flat_map(|run| [run.start, run.end]) {
                (node, changes[edge]) = (node.toggled(before[edge]), changes[edge].toggled(print(number)));
            }
            nodes.extend([node, node.toggled(whole)]);
        }
        let (mut inside, mut numbers, mut atoms) = (Fingerprint::default(), HashMap::new(), Vec::new());
        for (part, &change) in changes[..self.parts.len()].iter().enumerate() {
            inside = inside.toggled(change);
            let atom = *numbers.entry(inside).or_insert(atoms.len());
            atoms.resize(atoms.len().max(atom + 1), Fingerprint::default());
            atoms[atom] = atoms[atom].toggled(print(part));
            self.atoms.push(atom);
        }
        nodes.extend(atoms.iter().flat_map(|&atom| [atom, atom.toggled(whole)]));
        (self.atom_count, self.node_count) = (atoms.len(), nodes.len());
    }
}
