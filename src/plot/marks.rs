//! How each kind of series looks, in the plot and in the legend.

use plotters::prelude::{Color, RGBColor, WHITE};

use super::canvas::{Canvas, INK, Rect, Stroke, Text, text_width};
use super::colour_map::ColourScale;
use super::layout::Frame;
use super::{Point, Series, Shape, thin};

/// Okabe and Ito's colours, without the yellow that is lost on white.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x00, 0x00, 0x00),
];
const DASHES: [&[f64]; 4] = [&[7.0, 4.0], &[2.0, 3.0], &[9.0, 3.0, 2.0, 3.0], &[14.0, 4.0]];
/// The corners of the markers that follow the disc, for a radius of 1.
const MARKERS: [&[Point]; 4] = [
    &[[0.0, -1.35], [1.25, 0.9], [-1.25, 0.9]],
    &[[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
    &[[0.0, -1.3], [1.3, 0.0], [0.0, 1.3], [-1.3, 0.0]],
    &[[0.0, 1.35], [1.25, -0.9], [-1.25, -0.9]],
];
const GREY: RGBColor = RGBColor(0x77, 0x77, 0x77);
const BAND_OPACITY: f64 = 0.22;
const MOST_POINTS: usize = 2500;
const MOST_SEGMENTS: usize = 20_000;
const MOST_RAYS: usize = 1000;

impl Series {
    /// Adds every position that the axes should hold; NaN stands for any.
    pub(super) fn add_positions(&self, all: &mut Vec<Point>) {
        match &self.shape {
            Shape::Line(xy) | Shape::Dashed(xy) | Shape::Points(xy) | Shape::Stems(xy) => {
                all.extend(xy)
            }
            Shape::Band(rows) => all.extend(rows.iter().flat_map(|&[x, a, b]| [[x, a], [x, b]])),
            Shape::Bars(bars) => {
                all.extend(bars.iter().flat_map(|bar| [[0.0, f64::NAN], [bar.1, f64::NAN]]))
            }
            Shape::Rule { axis: 0, value } => all.push([*value, f64::NAN]),
            Shape::Rule { value, .. } => all.push([f64::NAN, *value]),
            Shape::Outlines(segments) => all.extend(segments.iter().flatten()),
            Shape::Rays { rays, .. } => all.extend(rays.iter().flat_map(|ray| &ray.0)),
            Shape::Marker { at, .. } => all.push(*at),
        }
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, frame: &Frame) {
        let stroke = self.stroke();
        match &self.shape {
            Shape::Line(points) | Shape::Dashed(points) => {
                draw_line(canvas, points.iter().map(|&point| frame.pixel(point)), stroke);
            }
            Shape::Points(points) => {
                let inside = frame.pixels(points).filter(|&at| frame.area.holds(at));
                let marks = thin::scattered(inside.map(|at| [at]).collect(), MOST_POINTS);
                let radius = if marks.len() > 300 { 2.0 } else { 3.0 };
                marks.into_iter().for_each(|[at]| self.draw_point(canvas, at, radius));
            }
            Shape::Band(rows) => {
                let edges =
                    |&[x, low, high]: &[f64; 3]| frame.pixel([x, low]).zip(frame.pixel([x, high]));
                for run in runs(rows.iter().map(edges), |(low, _)| low[0]) {
                    let (low, high): (Vec<_>, Vec<_>) = run.into_iter().unzip();
                    let mut outline = thin::envelope(&low);
                    outline.extend(thin::envelope(&high).iter().rev());
                    canvas.polygon(&outline, stroke.colour.mix(BAND_OPACITY));
                }
            }
            Shape::Stems(points) => {
                let mut tips: Vec<_> = frame.pixels(points).collect();
                tips.sort_by(|a, b| a[0].total_cmp(&b[0]));
                let tips = thin::envelope(&tips);
                let stem = |&[x, y]: &Point| [[x, y], [x, frame.area.bottom.max(y)]];
                canvas.segments(&Vec::from_iter(tips.iter().map(stem)), stroke);
                tips.into_iter().for_each(|tip| self.draw_point(canvas, tip, 2.6));
            }
            Shape::Bars(bars) => {
                let base = frame.pixel_along(0, 0.0).unwrap_or(frame.area.left);
                for (row, (_, value)) in bars.iter().enumerate() {
                    if let Some([x, y]) = frame.pixel([*value, -(row as f64)]) {
                        let bar = Rect::between([base, y - 9.0], [x, y + 9.0]);
                        canvas.polygon(&bar.outline(), stroke.colour.to_rgba());
                    }
                }
            }
            Shape::Rule { axis, value } => {
                if let Some(at) = frame.pixel_along(*axis, *value) {
                    canvas.polyline(&frame.across(*axis, at), stroke);
                }
            }
            Shape::Outlines(segments) => {
                let ends =
                    segments.iter().filter_map(|&[a, b]| Some([frame.pixel(a)?, frame.pixel(b)?]));
                canvas.segments(&thin::scattered(ends.collect(), MOST_SEGMENTS), stroke);
            }
            Shape::Rays { label, rays } => {
                let colours = ColourScale::for_rays(label, rays);
                for (points, strength) in &rays[rays.len().saturating_sub(MOST_RAYS)..] {
                    let level = colours.fraction(*strength);
                    let line: Vec<_> = frame.pixels(points).collect();
                    canvas.polyline(&line, Stroke::solid(colours.colour(level), 0.9 + 0.8 * level));
                }
            }
            Shape::Marker { label, at } => {
                if let Some(at) = frame.pixel(*at) {
                    draw_marker(canvas, label, at, frame.area);
                }
            }
        }
    }

    /// The sample beside the series' name, `width` wide and starting at `[left, y]`.
    pub(super) fn draw_key(&self, canvas: &mut Canvas, [left, y]: Point, width: f64) {
        match self.shape {
            Shape::Points(_) | Shape::Stems(_) => {
                self.draw_point(canvas, [left + width / 2.0, y], 3.5)
            }
            Shape::Band(_) => {
                let patch = Rect::between([left, y - 6.0], [left + width, y + 6.0]);
                canvas.polygon(&patch.outline(), self.stroke().colour.mix(BAND_OPACITY));
            }
            _ => canvas.polyline(&[[left, y], [left + width, y]], self.stroke()),
        }
    }

    fn stroke(&self) -> Stroke {
        let colour = COLOURS[self.colour % COLOURS.len()];
        let dashes = |variant: usize| DASHES[variant % DASHES.len()];
        match (&self.shape, self.colour / COLOURS.len()) {
            (Shape::Line(_), 0) => Stroke::solid(colour, 1.5),
            // The colours have come round again.
            (Shape::Line(_), round) => Stroke { colour, width: 1.5, dashes: dashes(round) },
            (Shape::Dashed(_), _) => Stroke { colour, width: 1.9, dashes: dashes(self.variant) },
            (Shape::Rule { .. }, _) => {
                Stroke { colour: INK, width: 1.0, dashes: dashes(self.variant) }
            }
            (Shape::Outlines(_), _) => Stroke::solid(GREY, 1.2),
            _ => Stroke::solid(colour, 1.1),
        }
    }

    fn draw_point(&self, canvas: &mut Canvas, at: Point, radius: f64) {
        let fill = self.stroke().colour.mix(0.8);
        match (self.variant % (MARKERS.len() + 1)).checked_sub(1) {
            None => canvas.disc(at, radius, fill),
            Some(marker) => {
                let corner = |c: &Point| [at[0] + radius * c[0], at[1] + radius * c[1]];
                canvas.polygon(&MARKERS[marker].iter().map(corner).collect::<Vec<_>>(), fill);
            }
        }
    }
}

fn draw_marker(canvas: &mut Canvas, label: &str, [x, y]: Point, area: Rect) {
    canvas.disc([x, y], 6.0, WHITE.to_rgba());
    canvas.disc([x, y], 4.5, COLOURS[1].to_rgba());
    if area.holds([x, y]) {
        let reach = text_width(label) / 2.0 + 3.0;
        let x = x.max(area.left + reach).min(area.right - reach);
        let y = if y - 24.0 < area.top { y + 16.0 } else { y - 15.0 };
        canvas.text(label, [x, y], Text::Tag);
    }
}

fn draw_line(canvas: &mut Canvas, pixels: impl Iterator<Item = Option<Point>>, stroke: Stroke) {
    let lines: Vec<_> = runs(pixels, |at| at[0]).iter().map(|run| thin::envelope(run)).collect();
    if lines.iter().map(Vec::len).sum::<usize>() > MOST_SEGMENTS {
        // Only a line that keeps doubling back stays this long.
        let segments = lines
            .iter()
            .flat_map(|line| (0..line.len()).map(|i| [line[i.saturating_sub(1)], line[i]]));
        return canvas.segments(&thin::scattered(segments.collect(), MOST_SEGMENTS / 4), stroke);
    }
    for line in lines {
        match line[..] {
            [alone] => canvas.disc(alone, 2.0, stroke.colour.to_rgba()),
            _ => canvas.polyline(&line, stroke),
        }
    }
}

/// The stretches between gaps. A gap too narrow to see is closed.
fn runs<T>(items: impl Iterator<Item = Option<T>>, x: impl Fn(&T) -> f64) -> Vec<Vec<T>> {
    let (mut runs, mut after_gap) = (Vec::<Vec<T>>::new(), false);
    for item in items {
        let follows_gap = std::mem::replace(&mut after_gap, item.is_none());
        let Some(item) = item else { continue };
        let near = |last: &T| (x(last) - x(&item)).abs() < 0.5;
        match runs.last_mut() {
            Some(run) if !follows_gap || run.last().is_some_and(near) => run.push(item),
            _ => runs.push(vec![item]),
        }
    }
    runs
}
