//! The embedded fonts. They make text measure and rasterise alike on every machine.

use std::sync::{Arc, LazyLock};

use resvg::usvg::fontdb::{Database, Source};
use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, MetadataProvider};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Font {
    Sans,
    Serif,
    Mono,
}

impl Font {
    /// The CSS font family.
    pub fn family(self) -> &'static str {
        match self {
            Self::Sans => "DejaVu Sans, Verdana, sans-serif",
            Self::Serif => "DejaVu Serif, Georgia, serif",
            Self::Mono => "DejaVu Sans Mono, Menlo, monospace",
        }
    }

    fn data(self) -> &'static [u8] {
        match self {
            Self::Sans => dejavu::sans::regular(),
            Self::Serif => dejavu::serif::regular(),
            Self::Mono => dejavu::sans_mono::regular(),
        }
    }

    /// Each character's width in ems, if the font has it.
    fn widths(self, text: &str) -> Vec<Option<f32>> {
        let Ok(font) = FontRef::new(self.data()) else { return Vec::new() };
        let (charmap, metrics) =
            (font.charmap(), font.glyph_metrics(Size::new(1000.0), LocationRef::default()));
        text.chars().map(|c| Some(metrics.advance_width(charmap.map(c)?)? / 1000.0)).collect()
    }

    /// The width of a text in ems. What the font lacks is mostly CJK, which is one em wide.
    pub fn advance(self, text: &str) -> f64 {
        self.widths(text).into_iter().map(|width| f64::from(width.unwrap_or(1.0))).sum()
    }

    /// The fonts to rasterise a text with: the system's too, only if this one lacks a character.
    pub fn database(self, text: &str) -> Arc<Database> {
        static EMBEDDED: LazyLock<Arc<Database>> = LazyLock::new(|| {
            let mut database = Database::new();
            for font in [Font::Sans, Font::Serif, Font::Mono] {
                database.load_font_source(Source::Binary(Arc::new(font.data())));
            }
            Arc::new(database)
        });
        static WITH_SYSTEM: LazyLock<Arc<Database>> = LazyLock::new(|| {
            let mut database = Database::clone(&EMBEDDED);
            database.load_system_fonts();
            Arc::new(database)
        });
        if self.widths(text).contains(&None) { WITH_SYSTEM.clone() } else { EMBEDDED.clone() }
    }
}
