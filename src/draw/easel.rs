//! A scene while it is being drawn, with the bounds and counts that its canvas and budgets need.

use kurbo::{PathEl, Point, Rect};

use super::fields::{Drawn, Fields, MAX_COORDINATE};
use super::scene::{Geometry, Scene, Shape};
use super::style::Inherited;

#[derive(Default)]
pub(crate) struct Easel {
    pub(super) scene: Scene,
    /// By shape, if there is a palette to read them.
    pub(super) levels: Option<Vec<Option<i64>>>,
    /// Around all that was drawn or covered.
    pub(super) bounds: Option<Rect>,
    /// The memory of the shapes' paths and texts.
    boxed_bytes: usize,
    /// What [`Picture::shapes`](super::Picture::shapes) reports. Whoever draws adds to it, since one
    /// shape may stand for many.
    pub count: usize,
    /// The coordinates mean nothing to the grammar's author, so the picture may be moved and scaled.
    pub is_movable: bool,
}

impl Easel {
    /// An empty one, which keeps the level of each shape if it `has_palette`.
    pub(super) fn new(has_palette: bool) -> Self {
        Self { levels: has_palette.then(Vec::new), ..Self::default() }
    }

    /// Whether nothing has been drawn or covered yet.
    pub fn is_blank(&self) -> bool {
        self.bounds.is_none()
    }

    /// Makes a fitted canvas take in this rectangle.
    pub fn cover(&mut self, bounds: Rect) {
        self.bounds = Some(self.bounds.map_or(bounds, |all| all.union(bounds)));
    }

    /// Puts a shape on top of the others. One that lies too far out is an error at `node`.
    pub fn add(
        &mut self,
        node: &Fields<'_>,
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

    /// Adds shapes in their order.
    pub fn add_all(&mut self, node: &Fields<'_>, shapes: Vec<Shape>, inherited: &Inherited) -> Drawn<()> {
        shapes.into_iter().try_for_each(|shape| self.add(node, shape, inherited))
    }

    /// The memory that the scene takes.
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.scene.shapes[..]) + size_of::<Point>() * self.scene.points.len() + self.boxed_bytes
    }
}
