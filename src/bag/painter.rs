//! Shows a bag derivation on the answer's grid: one of its forms, or all as a film.

use super::derivation::Derivation;
use super::{film, forms};
use crate::draw::{Commission, Drawn, Easel, Fields, Film, Grid, Inherited, Kind, Painter, Shape, Styling};

pub(super) struct FormPainter<'a> {
    styling: &'a Styling,
    /// The derivation, if it is to be shown and has not been yet.
    derivation: Option<Derivation<'a>>,
    /// The form after so many steps stands in for the first grid's own cells.
    step: Option<usize>,
    /// The last grid that was drawn, which a film is shown on.
    last_grid: Option<(Fields<'a>, Inherited)>,
}

impl<'a> FormPainter<'a> {
    pub fn new(Commission { answer, styling, step, is_filmed }: Commission<'a>) -> Self {
        let derivation = (step.is_some() || is_filmed).then(|| Derivation::of(&answer)).flatten();
        Self { styling, step: step.filter(|_| derivation.is_some()), derivation, last_grid: None }
    }
}

impl<'a> Painter<'a> for FormPainter<'a> {
    fn shows_step(&self) -> bool {
        self.step.is_some()
    }

    fn draw(&mut self, node: &Fields<'a>, inherited: Inherited, easel: &mut Easel) -> Drawn<bool> {
        if node.kind() != Some(Kind::Grid) {
            return Ok(false);
        }
        self.last_grid = Some((*node, inherited));
        let Some((step, derivation)) = self.step.and_then(|step| Some((step, self.derivation.take()?)))
        else {
            return Ok(false);
        };
        let (shapes, bounds) = forms::after(step, &derivation, &Grid::read(node, inherited, self.styling)?);
        easel.cover(bounds);
        easel.count += shapes.len();
        easel.add_all(node, shapes, &inherited).map(|()| true)
    }

    fn film(&mut self, finished: usize) -> Drawn<Option<(Film, Vec<Shape>)>> {
        let Some((derivation, (node, inherited))) = self.derivation.take().zip(self.last_grid) else {
            return Ok(None);
        };
        Ok(Some(film::of(&derivation, &Grid::read(&node, inherited, self.styling)?, finished)))
    }
}
