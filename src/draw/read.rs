//! Collects an answer's drawings into a scene.

use super::easel::Easel;
use super::fields::{Drawn, Fields, Stop};
use super::film::Film;
use super::grid::Grid;
use super::outline::Outlines;
use super::painter::{Commission, Painter, Painters};
use super::read_ahead::ReadAhead;
use super::scene::Shape;
use super::style::Inherited;
use super::vocabulary::{Field, Kind, Vocabulary};
use super::{Picture, Styling, canvas, regions};
use crate::answer::{self, Answer, Value};
use crate::budget::Allowance;
use crate::diagnostic::Problem;
use crate::engine::Addr;
use crate::pages::Pages;

/// A group or list whose items are being drawn.
struct Open {
    addr: Addr,
    /// Its items are those of the pending ones from here on.
    first_item: usize,
    inherited: Inherited,
}

struct Reader<'a> {
    easel: Easel,
    painters: Vec<Box<dyn Painter<'a> + 'a>>,
    outlines: Outlines,
    /// Groups nest as deep as answers do, so these two stand in for recursion.
    pending: Vec<Value<'a>>,
    open: Vec<Open>,
    allowance: Allowance,
    visited: u64,
    read_ahead: ReadAhead,
    shape_pages: Pages,
    point_pages: Pages,
    styling: &'a Styling,
}

/// Draws the DRAW feature of an answer's root and then that of each token, on the root's CANVAS.
pub(super) fn picture(answer: &Answer<'_>, styling: &Styling, painters: Painters) -> Drawn<Picture> {
    let model = &answer.root.program.model;
    let nothing_to_draw = |hint| {
        let root = answer.root;
        let place = Some(root.span())
            .filter(|&span| root.program.sources.origin(span) == crate::syntax::Origin::User);
        place
            .into_iter()
            .fold(Problem::error("this grammar draws nothing"), Problem::at)
            .hint(hint)
            .hint("`urform solve` prints the answers as text")
    };
    let vocabulary = Vocabulary::new(model).ok_or_else(|| {
        nothing_to_draw("add `:include \"urform:draw\".`, and put drawings in a DRAW feature")
    })?;
    if model.names.get("DRAW").is_none() {
        return Err(nothing_to_draw(
            "give the query's type or its tokens a DRAW feature that holds a drawing",
        )
        .into());
    }
    let root = Fields::of_owner(answer.root, &vocabulary);
    let canvas = root.get(Field::Canvas).map(|value| root.of(value));
    if let Some(other) = canvas.filter(|canvas| canvas.kind() != Some(Kind::Canvas)) {
        return Err(root.wrong(Field::Canvas, other.node, "a `canvas`"));
    }
    let palette = canvas.as_ref().map(regions::Palette::read).transpose()?.flatten();
    let defaults = canvas.map_or(Ok(Inherited::DEFAULT), |canvas| Inherited::DEFAULT.inside(&canvas))?;
    let is_filmed = styling.animated && palette.is_none();
    let mut reader = Reader {
        easel: Easel::new(palette.is_some()),
        painters: painters(Commission { answer: *answer, styling, step: styling.step, is_filmed }),
        outlines: Outlines::default(),
        pending: Vec::new(),
        open: Vec::new(),
        allowance: answer.allowance,
        visited: 0,
        read_ahead: ReadAhead::default(),
        shape_pages: Pages::default(),
        point_pages: Pages::default(),
        styling,
    };
    let is_step_shown = reader.painters.iter().any(|painter| painter.shows_step());
    // The step that a picture of an earlier stage ends before, and how many shapes it then has.
    let next_step = styling.step.and_then(|step| answer.steps().nth(step)).filter(|_| !is_step_shown);
    let mut shown = styling.step.filter(|_| model.directives.tokens.is_none());
    let is_root = |token: &Value<'_>| token.spot == answer.root.spot;
    let mut has_drawings = false;
    for owner in std::iter::once(answer.root).chain(answer.tokens().filter(|token| !is_root(token))) {
        if next_step.is_some_and(|step| step.spot == owner.spot) {
            shown = shown.or(Some(reader.easel.scene.shapes.len()));
        }
        let owner = Fields::of_owner(owner, &vocabulary);
        has_drawings |= owner.has(Field::Draw);
        reader.draw(&owner, &defaults)?;
    }
    if !has_drawings && model.directives.tokens.is_none() {
        return Err(nothing_to_draw(
            "the query's type has no DRAW feature, and no `:tokens` directive says where the tokens are",
        )
        .into());
    }

    let Reader { mut easel, mut painters, .. } = reader;
    for painter in painters.iter_mut().filter(|_| is_filmed) {
        if let Some((film, shapes)) = painter.film(easel.scene.shapes.len())? {
            easel.add_all(&root, shapes, &defaults)?;
            easel.scene.film = Some(film);
        }
    }

    let Easel { mut scene, levels, bounds, count: mut shapes, is_movable, .. } = easel;
    canvas::frame(&mut scene, canvas.as_ref(), bounds)?;
    if let Some(shown) = shown.filter(|&shown| shown < scene.shapes.len()) {
        scene.shapes.truncate(shown);
        shapes = shown;
    }
    if let (Some(palette), Some(levels), Some(canvas)) = (palette, levels, canvas) {
        if shapes > 0 && levels.iter().all(Option::is_none) {
            let problem = canvas.problem("the canvas has a palette, but no shape has a LEVEL".into(), None);
            return Err(problem
                .hint("a palette colours regions by the levels of the shapes that cover them")
                .into());
        }
        let levels = &levels[..scene.shapes.len()];
        regions::paint(&mut scene, levels, &palette, bounds, &answer.allowance)?;
    }
    if is_movable {
        canvas::bring_near(&mut scene);
    }
    if styling.animated && scene.film.is_none() {
        scene.film = Some(Film::of_shapes(scene.shapes.len()));
    }
    Ok(Picture { scene, shapes, allowance: answer.allowance })
}

impl<'a> Reader<'a> {
    /// Draws what the DRAW feature of the root or a token holds, if anything.
    fn draw(&mut self, owner: &Fields<'a>, defaults: &Inherited) -> Drawn<()> {
        self.pending.extend(owner.get(Field::Draw));
        while let Some(value) = self.pending.pop() {
            while self.open.last().is_some_and(|open| open.first_item > self.pending.len()) {
                self.open.pop();
            }
            self.visited += 1;
            self.read_ahead.reach(value);
            if self.visited.is_multiple_of(1024) {
                self.check_budgets(owner)?;
                self.shape_pages.keep_ahead_of(&mut self.easel.scene.shapes);
                self.point_pages.keep_ahead_of(&mut self.easel.scene.points);
            }
            let (node, outer) = (owner.of(value), self.open.last().map_or(defaults, |open| &open.inherited));
            match node.kind() {
                Some(Kind::Nothing) => {}
                Some(Kind::Group) => {
                    let (inherited, items) = (outer.inside(&node)?, node.required(Field::Items)?);
                    self.enter(&node, items, inherited)?;
                }
                Some(Kind::Grid) => self.cells(&node, outer.inside(&node)?)?,
                None if value.is_unknown() => {}
                None if value.is_a(value.program.model.types.known.list) => {
                    self.enter(&node, value, *outer)?
                }
                kind => {
                    let inherited = outer.inside(&node)?;
                    if kind.is_some() || !self.offer(&node, inherited)? {
                        self.shape(owner, &node, inherited)?
                    }
                }
            }
        }
        self.open.clear();
        Ok(())
    }

    /// Makes a list's items the next drawings. A list that does not end, or a group in itself, is an error.
    fn enter(&mut self, group: &Fields<'a>, items: Value<'a>, inherited: Inherited) -> Drawn<()> {
        // Brent's method: a cycle returns to the group at the last power of two.
        let remembered = self.open.len().checked_ilog2().map(|power| &self.open[(1 << power) - 1]);
        if remembered.is_some_and(|open| open.addr == group.node.spot.addr)
            && group.node.spot.cell.is_header()
        {
            return Err(group
                .problem("a group contains itself".into(), None)
                .hint("a drawing must be finite: a tag has made a cycle")
                .into());
        }
        let first_item = self.pending.len();
        if !items.push_items(&mut self.pending) {
            let problem = group.problem("a list of drawings is not a list that ends".into(), None);
            return Err(problem.hint("write it as `< a, b >`; a tag may have made a cycle").into());
        }
        self.pending[first_item..].reverse();
        self.open.push(Open { addr: group.node.spot.addr, first_item, inherited });
        Ok(())
    }

    /// Draws a node that stands for one shape. Any other is an error.
    fn shape(&mut self, owner: &Fields<'a>, node: &Fields<'a>, inherited: Inherited) -> Drawn<()> {
        let Some(geometry) = self.outlines.read(node, inherited.transform, &mut self.easel.scene.points)?
        else {
            return Err(owner.wrong(Field::Draw, node.node, "a `drawing`, or a list of drawings"));
        };
        if geometry.is_empty() {
            return Ok(());
        }
        self.easel.count += 1;
        self.easel.add(node, Shape { geometry, style: inherited.style(node) }, &inherited)
    }

    /// Draws a `grid`, unless a painter does.
    fn cells(&mut self, node: &Fields<'a>, inherited: Inherited) -> Drawn<()> {
        if self.offer(node, inherited)? {
            return Ok(());
        }
        let set = node.required(Field::Cells)?;
        let cells = answer::cells(set).ok_or_else(|| {
            node.wrong(Field::Cells, set, "a set of `< label, x, y >`, with a string and two integers")
        })?;
        let grid = Grid::read(node, inherited, self.styling)?;
        self.easel.count += cells.len();
        self.easel.add_all(node, grid.shapes(&cells), &inherited)?;
        self.check_budgets(node)
    }

    /// Offers a node to each painter in turn, and says whether one has drawn it.
    fn offer(&mut self, node: &Fields<'a>, inherited: Inherited) -> Drawn<bool> {
        for painter in &mut self.painters {
            if painter.draw(node, inherited, &mut self.easel)? {
                return self.check_budgets(node).map(|()| true);
            }
        }
        Ok(false)
    }

    /// Fails if time or memory is used up. Shared groups can make a picture vastly larger than its answer.
    fn check_budgets(&self, owner: &Fields<'a>) -> Drawn<()> {
        let stacks = size_of_val(&self.pending[..]) + size_of_val(&self.open[..]);
        self.allowance.check((self.easel.bytes() + stacks) as u64, "drawing").map_err(|(kind, problem)| {
            let hint = format!("the picture had {} shapes by then", self.easel.scene.shapes.len());
            Stop(kind, Box::new(owner.place(problem, None).hint(hint)))
        })
    }
}
