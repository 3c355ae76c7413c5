//! Collects an answer's drawings into a scene.

use kurbo::{PathEl, Point, Rect};

use super::fields::{Drawn, Fields, MAX_COORDINATE, Stop};
use super::figure::{self, Pen};
use super::film::Film;
use super::grid::Grid;
use super::outline::Outlines;
use super::read_ahead::ReadAhead;
use super::scene::{Geometry, Scene, Shape};
use super::stages::Stages;
use super::style::Inherited;
use super::vocabulary::{Field, Kind, Vocabulary};
use super::{Picture, Styling, canvas, form, regions};
use crate::answer::{Answer, Value};
use crate::bag::{self, Derivation};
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
    scene: Scene,
    /// By shape, if there is a palette to read them.
    levels: Option<Vec<Option<i64>>>,
    bounds: Option<Rect>,
    outlines: Outlines,
    /// Groups nest as deep as answers do, so these two stand in for recursion.
    pending: Vec<Value<'a>>,
    open: Vec<Open>,
    allowance: Allowance,
    visited: u64,
    read_ahead: ReadAhead,
    shape_pages: Pages,
    point_pages: Pages,
    boxed_bytes: usize,
    styling: &'a Styling,
    /// The shapes drawn, counting each cell of a grid.
    count: usize,
    has_figure: bool,
    /// The last grid drawn, which a derivation is shown on.
    grid: Option<Grid<'a>>,
    /// The derivation whose form after so many steps stands in for the grid's own cells.
    form: Option<(Derivation<'a>, usize)>,
    /// A shape derivation that is to be shown, until the first figure takes it up.
    stages: Option<Stages<'a>>,
    /// That figure's pen, if it is to be animated.
    animated: Option<(Pen, Stages<'a>)>,
}

pub(super) fn picture(answer: &Answer<'_>, styling: &Styling) -> Drawn<Picture> {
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
    let mut reader = Reader {
        scene: Scene::default(),
        levels: palette.as_ref().map(|_| Vec::new()),
        bounds: None,
        outlines: Outlines::default(),
        pending: Vec::new(),
        open: Vec::new(),
        allowance: answer.allowance,
        visited: 0,
        read_ahead: ReadAhead::default(),
        shape_pages: Pages::default(),
        point_pages: Pages::default(),
        boxed_bytes: 0,
        styling,
        count: 0,
        has_figure: false,
        grid: None,
        form: styling.step.and_then(|step| Some((Derivation::of(answer)?, step))),
        stages: (styling.step.is_some() || styling.animated && palette.is_none())
            .then(|| Stages::of(answer))
            .flatten(),
        animated: None,
    };
    // The step that a picture of an earlier stage ends before, and how many shapes it then has.
    let next_step = styling.step.and_then(|step| answer.steps().nth(step)).filter(|_| reader.form.is_none());
    let mut shown = styling.step.filter(|_| model.directives.tokens.is_none());
    let is_root = |token: &Value<'_>| token.spot == answer.root.spot;
    let mut has_drawings = false;
    for owner in std::iter::once(answer.root).chain(answer.tokens().filter(|token| !is_root(token))) {
        if next_step.is_some_and(|step| step.spot == owner.spot) {
            shown = shown.or(Some(reader.scene.shapes.len()));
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

    let derivation = (styling.animated && palette.is_none()).then(|| Derivation::of(answer)).flatten();
    if let (Some(derivation), Some(grid)) = (derivation, reader.grid.take()) {
        let (film, shapes) = Film::of_derivation(&derivation, &grid, reader.scene.shapes.len());
        shapes.into_iter().try_for_each(|shape| reader.add(&root, shape, &defaults))?;
        reader.scene.film = Some(film);
    }

    if let Some((pen, stages)) = reader.animated.take() {
        let (film, shapes) = stages.film(&pen, reader.scene.shapes.len());
        shapes.into_iter().try_for_each(|shape| reader.add(&root, shape, &defaults))?;
        reader.scene.film = Some(film);
    }

    let Reader { mut scene, levels, bounds, count: mut shapes, has_figure, .. } = reader;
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
    // A design lies wherever its drawing or its rules left it. Other coordinates are the grammar's own.
    if has_figure {
        canvas::bring_near(&mut scene);
    }
    if styling.animated && scene.film.is_none() {
        scene.film = Some(Film::of_shapes(scene.shapes.len()));
    }
    Ok(Picture { scene, shapes, allowance: answer.allowance })
}

impl<'a> Reader<'a> {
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
                self.shape_pages.keep_ahead_of(&mut self.scene.shapes);
                self.point_pages.keep_ahead_of(&mut self.scene.points);
            }
            let (node, outer) = (owner.of(value), self.open.last().map_or(defaults, |open| &open.inherited));
            match node.kind() {
                Some(Kind::Nothing) => {}
                Some(Kind::Group) => {
                    let (inherited, items) = (outer.inside(&node)?, node.required(Field::Items)?);
                    self.enter(&node, items, inherited)?;
                }
                Some(Kind::Grid) => self.cells(&node, outer.inside(&node)?)?,
                Some(Kind::Figure) => self.figure(&node, outer.inside(&node)?)?,
                None if value.is_unknown() => {}
                None if value.is_a(value.program.model.types.known.list) => {
                    self.enter(&node, value, *outer)?
                }
                _ => self.shape(owner, &node, outer.inside(&node)?)?,
            }
        }
        self.open.clear();
        Ok(())
    }

    fn enter(&mut self, group: &Fields<'a>, items: Value<'a>, inherited: Inherited) -> Drawn<()> {
        // Brent's method again: a cycle returns to the group at the last power of two.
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

    fn shape(&mut self, owner: &Fields<'a>, node: &Fields<'a>, inherited: Inherited) -> Drawn<()> {
        let Some(geometry) = self.outlines.read(node, inherited.transform, &mut self.scene.points)? else {
            return Err(owner.wrong(Field::Draw, node.node, "a `drawing`, or a list of drawings"));
        };
        if geometry.is_empty() {
            return Ok(());
        }
        self.count += 1;
        self.add(node, Shape { geometry, style: inherited.style(node) }, &inherited)
    }

    fn cells(&mut self, node: &Fields<'a>, inherited: Inherited) -> Drawn<()> {
        if let Some((derivation, step)) = self.form.take() {
            let (shapes, bounds) =
                form::of_cells(&derivation, &Grid::read(node, inherited, self.styling)?, step);
            self.cover(bounds);
            self.count += shapes.len();
            return shapes.into_iter().try_for_each(|shape| self.add(node, shape, &inherited));
        }
        let set = node.required(Field::Cells)?;
        let cells = bag::cells(set).ok_or_else(|| {
            node.wrong(Field::Cells, set, "a set of `< label, x, y >`, with a string and two integers")
        })?;
        let grid = Grid::read(node, inherited, self.styling)?;
        self.count += cells.len();
        grid.shapes(&cells).into_iter().try_for_each(|shape| self.add(node, shape, &inherited))?;
        self.grid = Some(grid);
        self.check_budgets(node)
    }

    fn figure(&mut self, node: &Fields<'a>, inherited: Inherited) -> Drawn<()> {
        self.has_figure = true;
        let shapes = match (self.stages.take(), self.styling.step) {
            (Some(stages), Some(step)) => {
                let pen = Pen::new(node, &inherited, stages.designs())?;
                self.cover(pen.extent);
                self.count += stages.design(step).elements().len();
                stages.draw(&pen, step)
            }
            (stages, _) => {
                let shape = figure::shape_of(node)?;
                let pen =
                    Pen::new(node, &inherited, stages.iter().flat_map(Stages::designs).chain([&shape]))?;
                let shapes = pen.draw(&shape);
                // A lone marker's dot would fill the picture.
                self.bounds =
                    self.bounds.or((shape.size() == 0.0 && !shape.is_empty()).then_some(pen.extent));
                self.count += shape.elements().len();
                self.animated = self.animated.take().or(stages.map(|stages| (pen, stages)));
                shapes
            }
        };
        shapes.into_iter().try_for_each(|shape| self.add(node, shape, &inherited))?;
        self.check_budgets(node)
    }

    fn cover(&mut self, bounds: Rect) {
        self.bounds = Some(self.bounds.map_or(bounds, |all| all.union(bounds)));
    }

    fn add(
        &mut self,
        node: &Fields<'a>,
        Shape { geometry, style }: Shape,
        inherited: &Inherited,
    ) -> Drawn<()> {
        let bounds = self.scene.bounds(&geometry);
        let reach = style.stroke.map_or(0.0, |stroke| stroke.width / 2.0);
        let bounds = bounds.inflate(reach, reach);
        let is_near =
            [bounds.x0, bounds.y0, bounds.x1, bounds.y1].iter().all(|edge| edge.abs() <= MAX_COORDINATE);
        if !is_near || !inherited.transform.is_finite() {
            let message = format!("a `{}` lies beyond the limit of 10^15", node.node.type_name());
            return Err(node.problem(message, None).hint("nested SCALEs multiply").into());
        }
        self.cover(bounds);
        self.boxed_bytes += match &geometry {
            Geometry::Path(path) => size_of::<PathEl>() * (path.elements().len() + 1),
            Geometry::Text(text) => size_of_val(&**text) + text.content.len(),
            _ => 0,
        };
        if let Some(levels) = &mut self.levels {
            levels.push(inherited.level);
        }
        self.scene.shapes.push(Shape { geometry, style });
        Ok(())
    }

    /// Shared groups can make a picture vastly larger than its answer.
    fn check_budgets(&self, owner: &Fields<'a>) -> Drawn<()> {
        let scene = size_of_val(&self.scene.shapes[..])
            + size_of::<Point>() * self.scene.points.len()
            + self.boxed_bytes;
        let stacks = size_of_val(&self.pending[..]) + size_of_val(&self.open[..]);
        self.allowance.check((scene + stacks) as u64, "drawing").map_err(|(kind, problem)| {
            let hint = format!("the picture had {} shapes by then", self.scene.shapes.len());
            Stop(kind, Box::new(owner.place(problem, None).hint(hint)))
        })
    }
}
