//! Lays a directed acyclic graph out in columns, after Sugiyama, Tagawa and Toda (1981).

const SWEEPS: usize = 24;

/// A node, or a point where an edge passes a column.
#[derive(Clone, Default)]
pub(crate) struct Place {
    pub column: usize,
    /// Where its middle is along the column.
    pub y: f64,
    room: f64,
    /// The places next to it in the column before, and in the one after.
    neighbours: [Vec<usize>; 2],
}

impl Layout {
    /// The number of columns, and the length of the longest.
    pub fn extent(&self) -> (usize, f64) {
        self.places.iter().fold((0, 0.0), |(columns, length), place| {
            (columns.max(place.column + 1), length.max(place.y + place.room / 2.0))
        })
    }
}

pub(crate) struct Layout {
    /// The nodes first.
    pub places: Vec<Place>,
    /// By edge: its places from its start to its end.
    pub routes: Vec<Vec<usize>>,
}

/// `rooms` is what each node takes up of its column, and `lane` what a passing edge does. Each
/// edge must lead to a node with a higher number.
pub(crate) fn lay_out(rooms: &[f64], lane: f64, edges: &[(usize, usize)]) -> Layout {
    let mut places: Vec<_> = rooms.iter().map(|&room| Place { room, ..Place::default() }).collect();
    let mut sorted = edges.to_vec();
    sorted.sort_unstable();
    for &(from, to) in &sorted {
        places[to].column = places[to].column.max(places[from].column + 1);
    }
    // A node that nothing leads to moves up to its first successor, which shortens its edges.
    let mut is_source = vec![true; rooms.len()];
    sorted.iter().for_each(|&(_, to)| is_source[to] = false);
    for run in sorted.chunk_by(|a, b| a.0 == b.0).filter(|run| is_source[run[0].0]) {
        places[run[0].0].column = run.iter().map(|&(_, to)| places[to].column - 1).min().unwrap_or(0);
    }
    let mut routes = Vec::new();
    for &(from, to) in edges {
        let first = places.len();
        places.extend((places[from].column + 1..places[to].column).map(|column| Place {
            column,
            room: lane,
            ..Place::default()
        }));
        let route: Vec<_> = std::iter::once(from).chain(first..places.len()).chain([to]).collect();
        for pair in route.windows(2) {
            places[pair[0]].neighbours[1].push(pair[1]);
            places[pair[1]].neighbours[0].push(pair[0]);
        }
        routes.push(route);
    }

    let mut columns = vec![Vec::new(); places.iter().map(|place| place.column + 1).max().unwrap_or(0)];
    places.iter().enumerate().for_each(|(at, place)| columns[place.column].push(at));
    for sweep in 0..SWEEPS {
        // The last sweep goes backwards, which puts each type in the middle of its subtypes.
        let side = sweep % 2;
        for at in 0..columns.len() {
            let at = if side == 0 { at } else { columns.len() - 1 - at };
            arrange(&mut places, &mut columns[at], side, side == 0 || sweep < SWEEPS / 2);
        }
    }
    let top = places.iter().map(|place| place.y - place.room / 2.0).fold(f64::INFINITY, f64::min);
    places.iter_mut().for_each(|place| place.y -= top);
    Layout { places, routes }
}

/// Moves each place of a column as near to the mean of its neighbours on one side as the others allow.
fn arrange(places: &mut [Place], column: &mut [usize], side: usize, may_reorder: bool) {
    let wish = |places: &[Place], at: usize| match places[at].neighbours[side].as_slice() {
        [] => places[at].y,
        neighbours => neighbours.iter().map(|&other| places[other].y).sum::<f64>() / neighbours.len() as f64,
    };
    if may_reorder {
        column.sort_by(|&a, &b| wish(places, a).total_cmp(&wish(places, b)));
    }
    // Places that would overlap form a block, which sits at the mean of their wishes.
    let (mut offsets, mut offset) = (Vec::new(), 0.0);
    let mut blocks: Vec<(f64, usize)> = Vec::new();
    for &at in column.iter() {
        let room = places[at].room;
        offsets.push(offset + room / 2.0);
        let mut block = (wish(places, at) - offset - room / 2.0, 1);
        while let Some(last) = blocks.pop_if(|last| last.0 / last.1 as f64 > block.0 / block.1 as f64) {
            block = (block.0 + last.0, block.1 + last.1);
        }
        blocks.push(block);
        offset += room;
    }
    let bases = blocks.iter().flat_map(|&(sum, count)| std::iter::repeat_n(sum / count as f64, count));
    for ((&at, offset), base) in column.iter().zip(offsets).zip(bases) {
        places[at].y = base + offset;
    }
}
