//! Rasterises a scene. Shapes are painted directly, since an SVG parser would refuse a million.

use std::io::{self, Write};

use kurbo::{Affine, BezPath, PathEl, Point};
use resvg::tiny_skia::{self, Color, FillRule, LineCap, LineJoin, PathBuilder, Pixmap, Transform};
use resvg::usvg;

use super::scene::{Background, Cap, Geometry, Paint, Scene, Shape};
use super::svg::text_document;

/// The rasteriser works in `f32`, and is not safe far outside the picture.
const FARTHEST_PIXEL: f64 = 4e6;

pub(super) fn write(scene: &Scene, pixels: u32, memory: u64, out: &mut dyn Write) -> io::Result<()> {
    let scale = f64::from(pixels) / scene.canvas.size().max_side();
    let side = |length: f64| ((length * scale).round() as u32).clamp(1, pixels);
    let (width, height) = (side(scene.canvas.width()), side(scene.canvas.height()));
    if 4 * u64::from(width) * u64::from(height) > memory {
        return Err(io::Error::new(
            io::ErrorKind::OutOfMemory,
            format!("{width} by {height} pixels do not fit the memory budget"),
        ));
    }
    let mut pixmap =
        Pixmap::new(width, height).ok_or_else(|| io::Error::other("the picture is too large"))?;
    match scene.background {
        Background::Paper => pixmap.fill(Color::WHITE),
        Background::Clear => {}
        Background::Painted(paint) => pixmap.fill(colour(paint)),
    }
    let to_pixels = Affine::scale(scale) * Affine::translate(-scene.canvas.origin().to_vec2());
    let lasts = |at: usize| scene.film.as_ref().is_none_or(|film| film.lives[at].until.is_none());
    for (_, shape) in scene.shapes.iter().enumerate().filter(|(at, _)| lasts(*at)) {
        if let Geometry::Text(text) = &shape.geometry {
            let database = text.font.database(&text.content);
            let fonts = usvg::FontdbResolver::new(move || database);
            let resolvers = usvg::Resolvers { font: &fonts, ..usvg::Resolvers::default() };
            let document = text_document(scene, shape, width, height);
            let tree = usvg::Tree::from_data(&document, &usvg::Options::default(), &resolvers)
                .map_err(io::Error::other)?;
            resvg::render(&tree, Transform::identity(), &mut pixmap.as_mut());
        } else if let Some(path) = skia_path(&(to_pixels * scene.outline(&shape.geometry, 0.02 / scale))) {
            paint(&mut pixmap, &path, shape, scale);
        }
    }

    let mut encoder = png::Encoder::new(out, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.add_text_chunk("Comment".into(), "Made with urform".into())?;
    if let Some(text) = &scene.description {
        encoder.add_itxt_chunk("Description".into(), text.clone())?;
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixmap.take_demultiplied())?;
    Ok(writer.finish()?)
}

fn colour(Paint { rgb: [red, green, blue], alpha }: Paint) -> Color {
    let mut colour = Color::from_rgba8(red, green, blue, 255);
    colour.set_alpha(alpha);
    colour
}

fn paint(pixmap: &mut Pixmap, path: &tiny_skia::Path, shape: &Shape, scale: f64) {
    let solid = |paint| tiny_skia::Paint {
        shader: tiny_skia::Shader::SolidColor(colour(paint)),
        anti_alias: !shape.style.crisp,
        ..tiny_skia::Paint::default()
    };
    if let Some(fill) = shape.style.fill {
        pixmap.fill_path(path, &solid(fill), FillRule::Winding, Transform::identity(), None);
    }
    if let Some(stroke) = shape.style.stroke {
        let (line_cap, line_join) = match stroke.cap {
            Cap::Round => (LineCap::Round, LineJoin::Round),
            Cap::Butt => (LineCap::Butt, LineJoin::Miter),
            Cap::Square => (LineCap::Square, LineJoin::Miter),
        };
        let width = (stroke.width * scale).clamp(1e-6, FARTHEST_PIXEL) as f32;
        let pen = tiny_skia::Stroke { width, line_cap, line_join, ..tiny_skia::Stroke::default() };
        pixmap.stroke_path(path, &solid(stroke.paint), &pen, Transform::identity(), None);
    }
}

fn skia_path(path: &BezPath) -> Option<tiny_skia::Path> {
    let near = |value: f64| value.clamp(-FARTHEST_PIXEL, FARTHEST_PIXEL) as f32;
    let at = |point: Point| (near(point.x), near(point.y));
    let mut builder = PathBuilder::new();
    for element in path {
        match element {
            PathEl::MoveTo(to) => builder.move_to(at(to).0, at(to).1),
            PathEl::LineTo(to) => builder.line_to(at(to).0, at(to).1),
            PathEl::QuadTo(control, to) => builder.quad_to(at(control).0, at(control).1, at(to).0, at(to).1),
            PathEl::CurveTo(a, b, to) => {
                builder.cubic_to(at(a).0, at(a).1, at(b).0, at(b).1, at(to).0, at(to).1)
            }
            PathEl::ClosePath => builder.close(),
        }
    }
    builder.finish()
}
