//! Where the parts of a figure go.

use plotters::prelude::RGBColor;

use super::axis::{Axis, Scale, Tick};
use super::canvas::{Canvas, INK, Rect, Stroke, Text, shortened, text_width};
use super::colour_map::{ColourScale, Raster};
use super::{Figure, Point, Shape, legend};

const WIDTH: f64 = 760.0;
const TOP: f64 = 40.0;
const PLOT_HEIGHT: f64 = 320.0;
const BAR_PITCH: f64 = 28.0;
const GRID: Stroke = Stroke::solid(RGBColor(0xe6, 0xe6, 0xe6), 0.8);
const BORDER: Stroke = Stroke::solid(INK, 0.8);

/// The plotting area and its scales, x then y.
pub(super) struct Frame {
    pub area: Rect,
    scales: [Scale; 2],
}

impl Frame {
    pub(super) fn pixel(&self, [x, y]: Point) -> Option<Point> {
        Some([self.pixel_along(0, x)?, self.pixel_along(1, y)?])
    }

    /// Of the points that have a place on the scales.
    pub(super) fn pixels(&self, points: &[Point]) -> impl Iterator<Item = Point> {
        points.iter().filter_map(|&point| self.pixel(point))
    }

    pub(super) fn pixel_along(&self, axis: usize, value: f64) -> Option<f64> {
        Some(self.at_fraction(axis, self.scales[axis].fraction(value)?))
    }

    /// The line across the area at the pixel `at` of `axis`.
    pub(super) fn across(&self, axis: usize, at: f64) -> [Point; 2] {
        let Rect { left, top, right, bottom } = self.area;
        [[[at, bottom], [at, top]], [[left, at], [right, at]]][axis]
    }

    fn at_fraction(&self, axis: usize, fraction: f64) -> f64 {
        let Rect { left, top, right, bottom } = self.area;
        let [from, to] = [[left, right], [bottom, top]][axis];
        from + fraction * (to - from)
    }
}

pub(super) fn draw(figure: &Figure) -> String {
    let (picture, map_colours) = figure.map.as_ref().and_then(Raster::picture).unzip();
    let ray_colours = figure.series.iter().filter_map(|series| match &series.shape {
        Shape::Rays { label, rays } if !rays.is_empty() => Some(ColourScale::for_rays(label, rays)),
        _ => None,
    });
    let colour_bars: Vec<_> = map_colours.into_iter().chain(ray_colours).collect();
    let beside: f64 = colour_bars.iter().map(ColourScale::bar_width).sum();
    let (frame, ticks) = arrange(figure, (WIDTH - (beside + 8.0).max(28.0)).max(WIDTH / 2.0));
    let area = frame.area;

    let mut canvas = Canvas::default();
    canvas.text(&shortened(&figure.title, 0.9 * WIDTH), [10.0, 17.0], Text::Title);
    if picture.is_none() {
        draw_grid(&mut canvas, &frame, &ticks);
    }
    canvas.clipped(area, |canvas| {
        let corners = figure.map.as_ref().map(|map| map.corners().map(|c| frame.pixel(c)));
        if let (Some(png), Some([Some(first), Some(last)])) = (&picture, corners) {
            canvas.image(png, Rect::between(first, last));
        }
        for series in &figure.series {
            series.draw(canvas, &frame);
        }
    });
    draw_axes(&mut canvas, figure, &frame, &ticks);
    let mut right = area.right;
    for colours in &colour_bars {
        colours.draw_bar(&mut canvas, Rect { right, ..area });
        right += colours.bar_width();
    }
    let top = area.bottom + 50.0;
    let legend = legend::draw(&mut canvas, &figure.series, area.left, WIDTH - 10.0, top);
    canvas.finish(&figure.title, [WIDTH, top + legend + 4.0])
}

/// Settles the plotting area, which ends by `right`, and the ticks of both axes.
fn arrange(figure: &Figure, right: f64) -> (Frame, [Vec<Tick>; 2]) {
    let mut scales = fit_scales(figure);
    let bars = figure.series.iter().find_map(|series| match &series.shape {
        Shape::Bars(bars) if !bars.is_empty() => Some(bars),
        _ => None,
    });
    let mut height = PLOT_HEIGHT;
    let mut names = None;
    if let Some(bars) = bars {
        let rows = bars.len() as f64;
        height = BAR_PITCH * rows;
        scales[1] = Axis::linear("").fit([0.5 - rows, 0.5], 0.0);
        let tick = |(row, bar): (usize, &(String, f64))| Tick {
            fraction: 1.0 - (row as f64 + 0.5) / rows,
            label: shortened(&bar.0, 0.4 * WIDTH),
        };
        names = Some(bars.iter().enumerate().map(tick).collect::<Vec<_>>());
    }
    let left =
        42.0 + names.as_deref().map_or_else(|| widest(&scales[1].ticks(12)).max(20.0), widest);
    let mut width = (right - left).max(100.0);
    if figure.equal_aspect {
        let [x, y] = scales.map(Scale::span);
        height = (width * y / x).clamp(120.0, 540.0);
        width = (height * x / y).max(240.0).min(width);
        let per_pixel = (x / width).max(y / height);
        scales = [scales[0].with_span(per_pixel * width), scales[1].with_span(per_pixel * height)];
    }
    let pitch = (widest(&scales[0].ticks(10)) + 22.0).max(54.0);
    let ticks = [
        scales[0].ticks((width / pitch) as usize),
        names.unwrap_or_else(|| scales[1].ticks(((height / 32.0) as usize).clamp(5, 12))),
    ];
    let area = Rect::between([left, TOP], [left + width, TOP + height]);
    (Frame { area, scales }, ticks)
}

fn fit_scales(figure: &Figure) -> [Scale; 2] {
    let mut points = Vec::from_iter(figure.map.iter().flat_map(Raster::corners));
    for series in &figure.series {
        series.add_positions(&mut points);
    }
    let y_margin = if figure.equal_aspect { 0.02 } else { 0.05 };
    [
        figure.x.fit(points.iter().map(|p| p[0]), 0.02),
        figure.y.fit(points.iter().map(|p| p[1]), y_margin),
    ]
}

fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| text_width(&tick.label)).fold(0.0, f64::max)
}

fn draw_grid(canvas: &mut Canvas, frame: &Frame, ticks: &[Vec<Tick>; 2]) {
    for (axis, ticks) in ticks.iter().enumerate() {
        let line = |tick: &Tick| frame.across(axis, frame.at_fraction(axis, tick.fraction));
        canvas.segments(&ticks.iter().map(line).collect::<Vec<_>>(), GRID);
    }
}

fn draw_axes(canvas: &mut Canvas, figure: &Figure, frame: &Frame, ticks: &[Vec<Tick>; 2]) {
    let Rect { left, top, right, bottom } = frame.area;
    canvas.polyline(&frame.area.outline(), BORDER);
    for tick in &ticks[0] {
        let x = frame.at_fraction(0, tick.fraction);
        canvas.polyline(&[[x, bottom], [x, bottom + 4.0]], BORDER);
        canvas.text(&tick.label, [x, bottom + 15.0], Text::Centre);
    }
    for tick in &ticks[1] {
        let y = frame.at_fraction(1, tick.fraction);
        canvas.polyline(&[[left - 4.0, y], [left, y]], BORDER);
        canvas.text(&tick.label, [left - 7.0, y], Text::Right);
    }
    let x_label = shortened(&figure.x.label, right - left + 80.0);
    canvas.text(&x_label, [(left + right) / 2.0, bottom + 36.0], Text::Centre);
    let y_label = shortened(&figure.y.label, bottom - top + 80.0);
    canvas.text(&y_label, [17.0, (top + bottom) / 2.0], Text::Upright);
}
