//! Sets a scene's canvas, as the grammar says or to fit the picture.

use kurbo::{Rect, Size};

use super::fields::{Drawn, Fields};
use super::scene::{Background, Scene};
use super::style::paint;
use super::vocabulary::Field;

/// The longer side of a fitted picture, in CSS pixels.
const FITTED_SIDE: f64 = 800.0;
/// A smaller canvas is shown enlarged. The units of a larger one are pixels.
const SMALLEST_SHOWN: f64 = 100.0;
/// The default margin, as a fraction of the picture's longer side.
const MARGIN: f64 = 0.04;
/// A canvas smaller than this has no digits left to write.
const SMALLEST: f64 = 1e-15;

pub(super) fn frame(scene: &mut Scene, canvas: Option<&Fields<'_>>, bounds: Option<Rect>) -> Drawn<()> {
    let number = |field| canvas.map_or(Ok(None), |canvas| canvas.number(field));
    if let Some(canvas) = canvas
        && let Some(value) = canvas.get(Field::Background)
    {
        scene.background =
            paint(canvas, Field::Background, value)?.map_or(Background::Clear, Background::Painted);
    }
    let margin = canvas.map_or(Ok(None), |canvas| canvas.length(Field::Margin))?;
    if let Some(canvas) =
        canvas.filter(|canvas| canvas.get(Field::Width).or(canvas.get(Field::Height)).is_some())
    {
        let side = |field| match canvas.required_number(field)? {
            side if side >= SMALLEST => Ok(side),
            _ => Err(canvas.wrong(field, canvas.required(field)?, "a positive number")),
        };
        let origin = (number(Field::Left)?.unwrap_or(0.0), number(Field::Top)?.unwrap_or(0.0));
        let margin = margin.unwrap_or(0.0);
        scene.canvas = Rect::from_origin_size(origin, (side(Field::Width)?, side(Field::Height)?))
            .inflate(margin, margin);
        let size = scene.canvas.size();
        scene.display = if size.max_side() < SMALLEST_SHOWN { fitted(size) } else { size };
        return Ok(());
    }
    let bounds = bounds.unwrap_or(Rect::new(0.0, 0.0, 1.0, 1.0));
    let longer = Some(bounds.size().max_side()).filter(|&side| side >= SMALLEST).unwrap_or(1.0);
    let margin = margin.unwrap_or(longer * MARGIN);
    // A straight line has no height, but its canvas must.
    let padding = |side: f64| if side + margin < longer * 1e-6 { longer * MARGIN } else { margin };
    scene.canvas = bounds.inflate(padding(bounds.width()), padding(bounds.height()));
    scene.display = fitted(scene.canvas.size());
    Ok(())
}

fn fitted(size: Size) -> Size {
    let pixels = |side: f64| (side * FITTED_SIDE / size.max_side()).round().max(1.0);
    Size::new(pixels(size.width), pixels(size.height))
}
