//! Drawing in pixels on plotters' SVG back end, plus what it lacks: dashes, clipping and images.

use base64::Engine;
use plotters::prelude::{
    Color, DrawingBackend, FontStyle, FontTransform, IntoFont, RGBAColor, RGBColor, SVGBackend,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Point;

/// plotters takes whole coordinates, so it draws in tenths of a pixel.
const SUBPIXELS: f64 = 10.0;
/// plotters divides font sizes by this.
const FONT_SCALE: f64 = 1.24;
pub(super) const FONT_SIZE: f64 = 13.0;
pub(super) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);

#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    pub(super) fn between(a: Point, b: Point) -> Self {
        Self {
            left: a[0].min(b[0]),
            top: a[1].min(b[1]),
            right: a[0].max(b[0]),
            bottom: a[1].max(b[1]),
        }
    }

    /// Allows for rounding, so that a point on the edge is inside.
    pub(super) fn holds(self, [x, y]: Point) -> bool {
        let within = |value, low: f64, high: f64| (low - 0.5..=high + 0.5).contains(&value);
        within(x, self.left, self.right) && within(y, self.top, self.bottom)
    }

    /// The corners, with the first one repeated.
    pub(super) fn outline(self) -> [Point; 5] {
        let Self { left, top, right, bottom } = self;
        [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
    }

    fn in_subpixels(self) -> [i32; 4] {
        let (x, y) = subpixels([self.left, self.top]);
        let (right, bottom) = subpixels([self.right, self.bottom]);
        [x, y, right - x, bottom - y]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Stroke {
    pub colour: RGBColor,
    pub width: f64,
    /// Lengths drawn and skipped in turn; empty for a solid line.
    pub dashes: &'static [f64],
}

impl Stroke {
    pub(super) const fn solid(colour: RGBColor, width: f64) -> Self {
        Self { colour, width, dashes: &[] }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Text {
    Left,
    Centre,
    Right,
    /// Centred, and read from the bottom up.
    Upright,
    Title,
    /// Bold, with a white rim that keeps it legible over a map.
    Tag,
}

#[derive(Default)]
pub(super) struct Canvas {
    body: String,
}

impl Canvas {
    pub(super) fn polyline(&mut self, points: &[Point], stroke: Stroke) {
        let style = stroke.colour.stroke_width((stroke.width * SUBPIXELS) as u32);
        let line = element(|svg| svg.draw_path(points.iter().copied().map(subpixels), &style));
        if stroke.dashes.is_empty() {
            self.body += &line;
        } else {
            let dashes: Vec<_> =
                stroke.dashes.iter().map(|d| (d * SUBPIXELS).to_string()).collect();
            self.body += &format!("<g stroke-dasharray=\"{}\">{line}</g>\n", dashes.join(" "));
        }
    }

    /// Many segments as one path, a fifth of the size of as many lines.
    pub(super) fn segments(&mut self, segments: &[[Point; 2]], stroke: Stroke) {
        let RGBColor(r, g, b) = stroke.colour;
        let width = stroke.width * SUBPIXELS;
        self.body +=
            &format!("<path stroke=\"#{r:02x}{g:02x}{b:02x}\" stroke-width=\"{width}\" d=\"");
        for segment in segments {
            let [(x0, y0), (x1, y1)] = segment.map(subpixels);
            self.body += &format!("M{x0} {y0}L{x1} {y1}");
        }
        self.body += "\"/>\n";
    }

    pub(super) fn polygon(&mut self, points: &[Point], fill: RGBAColor) {
        self.body += &element(|svg| svg.fill_polygon(points.iter().copied().map(subpixels), &fill));
    }

    pub(super) fn disc(&mut self, centre: Point, radius: f64, fill: RGBAColor) {
        let radius = (radius * SUBPIXELS) as u32;
        self.body += &element(|svg| svg.draw_circle(subpixels(centre), radius, &fill, true));
    }

    /// `at` is halfway up the letters.
    pub(super) fn text(&mut self, text: &str, at: Point, kind: Text) {
        let (anchor, size, weight) = match kind {
            Text::Left => (HPos::Left, FONT_SIZE, FontStyle::Normal),
            Text::Centre | Text::Upright => (HPos::Center, FONT_SIZE, FontStyle::Normal),
            Text::Right => (HPos::Right, FONT_SIZE, FontStyle::Normal),
            Text::Title => (HPos::Left, FONT_SIZE + 1.0, FontStyle::Bold),
            Text::Tag => (HPos::Center, FONT_SIZE, FontStyle::Bold),
        };
        let mut font =
            ("Helvetica, Arial, sans-serif", size * SUBPIXELS * FONT_SCALE, weight).into_font();
        if matches!(kind, Text::Upright) {
            font = font.transform(FontTransform::Rotate270);
        }
        let style = font.color(&INK).pos(Pos::new(anchor, VPos::Center));
        let text: String = text.chars().map(printable).collect();
        let text = element(|svg| svg.draw_text(&text, &style, subpixels(at)));
        if matches!(kind, Text::Tag) {
            self.body += &format!("<g stroke=\"#fff\" stroke-width=\"30\">{text}</g>\n");
        }
        self.body += &text;
    }

    pub(super) fn image(&mut self, png: &[u8], area: Rect) {
        let [x, y, width, height] = area.in_subpixels();
        self.body += &format!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" preserveAspectRatio=\"none\" \
             style=\"image-rendering:pixelated\" xlink:href=\"data:image/png;base64,{}\"/>\n",
            base64::engine::general_purpose::STANDARD.encode(png)
        );
    }

    /// A nested viewport clips without an id, which two figures on one page would share.
    pub(super) fn clipped(&mut self, area: Rect, draw: impl FnOnce(&mut Self)) {
        let [x, y, w, h] = area.in_subpixels();
        self.body += &format!(
            "<svg x=\"{x}\" y=\"{y}\" width=\"{w}\" height=\"{h}\" viewBox=\"{x} {y} {w} {h}\">\n"
        );
        draw(self);
        self.body += "</svg>\n";
    }

    pub(super) fn finish(self, title: &str, size: Point) -> String {
        let [width, height] = size.map(f64::ceil);
        let (w, h) = subpixels([width, height]);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {w} {h}\" role=\"img\" stroke-linejoin=\"round\">\n\
             <title>{}</title>\n<rect width=\"{w}\" height=\"{h}\" fill=\"#fff\"/>\n{}</svg>\n",
            escape(title),
            self.body
        )
    }
}

/// What `draw` draws, without the document that plotters puts round it.
fn element<E: std::fmt::Debug>(draw: impl FnOnce(&mut SVGBackend) -> Result<(), E>) -> String {
    let mut document = String::new();
    draw(&mut SVGBackend::with_string(&mut document, (1, 1)))
        .expect("drawing into a string cannot fail");
    let inner = document.split_once('\n').map_or("", |(_, rest)| rest);
    inner.trim_end().trim_end_matches("</svg>").to_owned()
}

fn subpixels(point: Point) -> (i32, i32) {
    let [x, y] = point.map(|v| (v * SUBPIXELS).round().clamp(-1e8, 1e8) as i32);
    (x, y)
}

/// A generous estimate, since the font is the viewer's.
pub(super) fn text_width(text: &str) -> f64 {
    let ems = |c: char| match c {
        ' ' | '.' | ',' | ':' | '(' | ')' | 'i' | 'l' | 'f' | 't' | 'r' => 0.36,
        'A'..='Z' | 'm' | 'w' => 0.76,
        '\u{2e80}'.. => 1.0,
        _ => 0.6,
    };
    FONT_SIZE * text.chars().map(ems).sum::<f64>()
}

/// `text`, cut short with an ellipsis if it is wider than `width`.
pub(super) fn shortened(text: &str, width: f64) -> String {
    if text_width(text) <= width {
        return text.to_owned();
    }
    let mut room = width - FONT_SIZE;
    let fits = |c: &char| {
        room -= text_width(c.encode_utf8(&mut [0; 4]));
        room > 0.0
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// XML has no way to write these characters.
fn printable(c: char) -> char {
    if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c }
}

/// Keeps `text` as text in HTML and SVG.
pub(crate) fn escape(text: &str) -> String {
    let text: String = text.chars().map(printable).collect();
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
