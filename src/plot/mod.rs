//! Figures: say what to show, and get a standalone SVG.
//!
//! A value that is `None`, not finite, or not positive on a log axis leaves a gap. A series with an
//! empty name stays out of the legend.

mod axis;
mod canvas;
mod colour_map;
mod layout;
mod legend;
mod marks;
#[cfg(test)]
mod tests;
mod thin;

use std::mem::discriminant;

pub(crate) use axis::Axis;
pub(crate) use canvas::escape;
pub(crate) use colour_map::{Raster, strength_colour};

type Point = [f64; 2];

/// Pairs of x and y, of which the y may be optional.
pub(crate) trait Pairs: IntoIterator<Item = (f64, Self::Y)> {
    type Y: Into<Option<f64>>;
}

impl<I: IntoIterator<Item = (f64, Y)>, Y: Into<Option<f64>>> Pairs for I {
    type Y = Y;
}

/// One plot. Series are drawn in the order added, over the map if there is one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Figure {
    /// The file's name without `.svg`.
    pub stem: String,
    pub caption: String,
    title: String,
    x: Axis,
    y: Axis,
    equal_aspect: bool,
    map: Option<Raster>,
    series: Vec<Series>,
    colours_used: usize,
}

#[derive(Clone, Debug)]
struct Series {
    name: String,
    colour: usize,
    /// How many series of this kind came before, which picks the dashes or the marker.
    variant: usize,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    Line(Vec<Point>),
    Dashed(Vec<Point>),
    Points(Vec<Point>),
    /// x, low, high.
    Band(Vec<[f64; 3]>),
    Stems(Vec<Point>),
    Bars(Vec<(String, f64)>),
    /// A reference line where coordinate `axis` has `value`.
    Rule {
        axis: usize,
        value: f64,
    },
    Outlines(Vec<[Point; 2]>),
    Rays {
        label: String,
        rays: Vec<(Vec<Point>, f64)>,
    },
    Marker {
        label: String,
        at: Point,
    },
}

impl Figure {
    pub(crate) fn new(stem: &str, title: &str, x: impl Into<Axis>, y: impl Into<Axis>) -> Self {
        Self { stem: stem.into(), title: title.into(), x: x.into(), y: y.into(), ..Self::default() }
    }

    /// Shown under the figure in a report.
    pub(crate) fn caption(mut self, caption: impl Into<String>) -> Self {
        self.caption = caption.into();
        self
    }

    /// Gives a unit the same length on both linear axes.
    pub(crate) fn equal_aspect(mut self) -> Self {
        self.equal_aspect = true;
        self
    }

    pub(crate) fn line(self, name: &str, xy: impl Pairs) -> Self {
        self.coloured(name, Shape::Line(with_gaps(xy)))
    }

    pub(crate) fn dashed(self, name: &str, xy: impl Pairs) -> Self {
        self.coloured(name, Shape::Dashed(with_gaps(xy)))
    }

    pub(crate) fn points(self, name: &str, xy: impl Pairs) -> Self {
        self.coloured(name, Shape::Points(with_gaps(xy)))
    }

    /// A line if the points follow one another, as on a walk, and otherwise the points alone.
    pub(crate) fn line_or_points(self, is_line: bool, name: &str, xy: impl Pairs) -> Self {
        if is_line { self.line(name, xy) } else { self.points(name, xy) }
    }

    /// Lines that rise from the foot of the plot, as in a delay profile.
    pub(crate) fn stems(self, name: &str, xy: impl Pairs) -> Self {
        self.coloured(name, Shape::Stems(with_gaps(xy)))
    }

    /// The area between two curves, given as x, low and high.
    pub(crate) fn band(self, name: &str, rows: impl IntoIterator<Item = [f64; 3]>) -> Self {
        self.coloured(name, Shape::Band(rows.into_iter().collect()))
    }

    /// Horizontal bars from the top down. Their names replace the numbers of the y axis.
    pub(crate) fn bars(self, bars: impl IntoIterator<Item = (String, f64)>) -> Self {
        self.coloured("", Shape::Bars(bars.into_iter().collect()))
    }

    /// Draws the last series in the colour of the one before, as for a fit and its data.
    pub(crate) fn same_colour(mut self) -> Self {
        let has_new_colour =
            |last: &Series| last.colour > 0 && last.colour + 1 == self.colours_used;
        if let Some(last) = self.series.last_mut().filter(|last| has_new_colour(last)) {
            last.colour -= 1;
            self.colours_used -= 1;
        }
        self
    }

    pub(crate) fn vertical_rule(self, name: &str, x: f64) -> Self {
        self.with(name, 0, Shape::Rule { axis: 0, value: x })
    }

    pub(crate) fn horizontal_rule(self, name: &str, y: f64) -> Self {
        self.with(name, 0, Shape::Rule { axis: 1, value: y })
    }

    /// Grey segments, such as the edges of a scene.
    pub(crate) fn outlines(self, segments: impl IntoIterator<Item = [Point; 2]>) -> Self {
        self.with("", 0, Shape::Outlines(segments.into_iter().collect()))
    }

    /// Polylines coloured by their strength; `label` names it on the colour bar.
    pub(crate) fn rays(
        self,
        label: &str,
        rays: impl IntoIterator<Item = (Vec<Point>, f64)>,
    ) -> Self {
        let mut rays: Vec<_> = rays.into_iter().filter(|ray| ray.1.is_finite()).collect();
        rays.sort_by(|a, b| a.1.total_cmp(&b.1));
        let label = label.to_owned();
        self.with("", 0, Shape::Rays { label, rays })
    }

    /// A labelled position, such as a transmitter.
    pub(crate) fn marker(self, label: &str, at: Point) -> Self {
        let label = label.to_owned();
        self.with("", 0, Shape::Marker { label, at })
    }

    pub(crate) fn map(mut self, raster: Raster) -> Self {
        self.map = Some(raster);
        self
    }

    pub(crate) fn to_svg(&self) -> String {
        layout::draw(self)
    }

    fn coloured(mut self, name: &str, shape: Shape) -> Self {
        let colour = self.colours_used;
        self.colours_used += 1;
        self.with(name, colour, shape)
    }

    fn with(mut self, name: &str, colour: usize, shape: Shape) -> Self {
        let is_alike = |other: &&Series| discriminant(&other.shape) == discriminant(&shape);
        let variant = self.series.iter().filter(is_alike).count();
        self.series.push(Series { name: name.to_owned(), colour, variant, shape });
        self
    }
}

fn with_gaps(xy: impl Pairs) -> Vec<Point> {
    xy.into_iter().map(|(x, y)| [x, y.into().unwrap_or(f64::NAN)]).collect()
}
