//! Values as colours: the viridis scale, its bar, and raster maps.

use plotters::prelude::{Color, RGBColor, ViridisRGB};

use super::Point;
use super::axis::{Axis, Scale};
use super::canvas::{Canvas, INK, Rect, Stroke, Text, shortened, text_width};

const MOST_PIXELS_A_SIDE: usize = 1000;
/// Colours take the palette entries up to this one, and the next is transparent.
const TOP_COLOUR: u8 = 254;
const BAR_GAP: f64 = 16.0;
const BAR_WIDTH: f64 = 14.0;

/// Values on a regular grid.
#[derive(Clone, Debug)]
pub(crate) struct Raster {
    /// Names the colour bar, with the unit.
    pub label: String,
    /// The centre of the first cell.
    pub origin: Point,
    /// From one cell to the next along x and y; either may be negative.
    pub step: Point,
    pub columns: usize,
    /// x fastest.
    pub values: Vec<Option<f32>>,
}

impl Raster {
    fn size(&self) -> [usize; 2] {
        [self.columns, self.values.len().checked_div(self.columns).unwrap_or(0)]
    }

    /// The outer corners of the first cell and the last.
    pub(super) fn corners(&self) -> [Point; 2] {
        let cells = self.size().map(|count| count as f64);
        [0.0, 1.0].map(|end| [0, 1].map(|i| self.origin[i] + (end * cells[i] - 0.5) * self.step[i]))
    }

    /// Averages blocks of cells into pixels. `None` if there is nothing to show.
    pub(super) fn picture(&self) -> Option<(Vec<u8>, ColourScale)> {
        let cells = self.size();
        let [width, height] = cells.map(|count| count.min(MOST_PIXELS_A_SIDE));
        let block = |axis: usize, pixel: usize, pixels: usize| {
            // Pictures run rightwards and downwards.
            let forwards = (self.step[axis] > 0.0) == (axis == 0);
            let i = if forwards { pixel } else { pixels - 1 - pixel };
            i * cells[axis] / pixels..(i + 1) * cells[axis] / pixels
        };
        let mean = |pixel: usize| {
            let (sum, count) = block(1, pixel / width, height)
                .flat_map(|row| &self.values[row * self.columns..][block(0, pixel % width, width)])
                .filter_map(|value| value.filter(|v| v.is_finite()))
                .fold((0.0, 0.0), |(sum, count), v| (sum + f64::from(v), count + 1.0));
            (count > 0.0).then_some(sum / count)
        };
        let means: Vec<_> = (0..width * height).map(mean).collect();
        let colours = ColourScale::for_map(&self.label, means.iter().flatten().copied().collect())?;
        let entry = |value| (colours.fraction(value) * f64::from(TOP_COLOUR)).round() as u8;
        let pixels: Vec<_> = means.iter().map(|v| v.map_or(TOP_COLOUR + 1, entry)).collect();
        Some((colours.png(&pixels, width), colours))
    }
}

/// The colour of every map, from the weakest at 0 to the strongest at 1, as sRGB from 0 to 1.
pub(crate) fn strength_colour(fraction: f64) -> [f64; 3] {
    let RGBColor(r, g, b) = ViridisRGB::get_color(fraction.clamp(0.0, 1.0));
    [r, g, b].map(|channel| f64::from(channel) / 255.0)
}

pub(super) struct ColourScale {
    label: String,
    scale: Scale,
    /// How far into viridis the high end reaches.
    top: f64,
    /// Whether some values lie under the low end.
    open_below: bool,
}

impl ColourScale {
    /// Yellow is strong, as on maps, but the palest would not show on white.
    pub(super) fn for_rays(label: &str, rays: &[(Vec<Point>, f64)]) -> Self {
        let scale = Axis::linear("").fit(rays.iter().map(|ray| ray.1), 0.0);
        Self { label: label.to_owned(), scale, top: 0.92, open_below: false }
    }

    /// Starts at the first percentile, or a few deep fades would take most of the colours.
    fn for_map(label: &str, mut values: Vec<f64>) -> Option<Self> {
        let high = values.iter().copied().reduce(f64::max)?;
        let percentile = values.len() / 100;
        let (under, &mut low, _) = values.select_nth_unstable_by(percentile, f64::total_cmp);
        Some(Self {
            label: label.to_owned(),
            scale: Axis::linear("").fit([low, high], 0.0),
            top: 1.0,
            open_below: under.iter().any(|&value| value < low),
        })
    }

    pub(super) fn fraction(&self, value: f64) -> f64 {
        self.scale.fraction(value).unwrap_or(0.0).clamp(0.0, 1.0)
    }

    pub(super) fn colour(&self, fraction: f64) -> RGBColor {
        ViridisRGB::get_color(fraction * self.top)
    }

    /// The room that the bar and its labels take beside a plot.
    pub(super) fn bar_width(&self) -> f64 {
        let labels = self.scale.ticks(9).into_iter().chain(self.scale.ticks(3));
        BAR_GAP + BAR_WIDTH + 34.0 + labels.map(|tick| text_width(&tick.label)).fold(0.0, f64::max)
    }

    /// Draws the bar to the right of `beside`.
    pub(super) fn draw_bar(&self, canvas: &mut Canvas, beside: Rect) {
        let (left, right) = (beside.right + BAR_GAP, beside.right + BAR_GAP + BAR_WIDTH);
        let bar = Rect { left, right, ..beside };
        let height = bar.bottom - bar.top;
        let ramp: Vec<_> = (0..=TOP_COLOUR).rev().collect();
        canvas.image(&self.png(&ramp, 1), bar);
        if self.open_below {
            let tip = [(left + right) / 2.0, bar.bottom + 9.0];
            let arrow = [[left, bar.bottom], [right, bar.bottom], tip];
            canvas.polygon(&arrow, self.colour(0.0).to_rgba());
        }
        for tick in self.scale.ticks(((height / 24.0) as usize).min(9)) {
            let y = bar.bottom - tick.fraction * height;
            canvas.polyline(&[[right, y], [right + 4.0, y]], Stroke::solid(INK, 0.8));
            canvas.text(&tick.label, [right + 7.0, y], Text::Left);
        }
        let at = [beside.right + self.bar_width() - 8.0, bar.top + height / 2.0];
        canvas.text(&shortened(&self.label, height + 80.0), at, Text::Upright);
    }

    fn png(&self, pixels: &[u8], width: usize) -> Vec<u8> {
        let entry = |i: u8| {
            let RGBColor(r, g, b) = self.colour(f64::from(i) / f64::from(TOP_COLOUR));
            [r, g, b]
        };
        let mut bytes = Vec::new();
        let mut encoder =
            png::Encoder::new(&mut bytes, width as u32, (pixels.len() / width) as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette((0..=TOP_COLOUR).flat_map(entry).chain([255; 3]).collect::<Vec<_>>());
        encoder.set_trns((0..=TOP_COLOUR).map(|_| 255).chain([0]).collect::<Vec<u8>>());
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(pixels))
            .expect("the pixels fill the picture, and memory takes any write");
        bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pixels(step: Point, columns: usize, values: Vec<Option<f32>>) -> Vec<u8> {
        let raster = Raster { label: String::new(), origin: [0.0; 2], step, columns, values };
        let png = std::io::Cursor::new(raster.picture().unwrap().0);
        let mut reader = png::Decoder::new(png).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        pixels
    }

    #[test]
    fn a_map_has_y_upwards_and_holes_where_values_are_missing() {
        let values = vec![Some(0.0), Some(1.0), Some(2.0), None];
        assert_eq!(pixels([1.0, 1.0], 2, values.clone()), [254, 255, 0, 127]);
        assert_eq!(pixels([-1.0, -1.0], 2, values), [127, 0, 255, 254]);
    }

    #[test]
    fn a_large_map_is_averaged_down() {
        let pixels = pixels([1.0, 1.0], 4000, (0..4000).map(|i| Some(i as f32)).collect());
        assert_eq!(pixels.len(), MOST_PIXELS_A_SIDE);
        assert!(pixels.is_sorted());
    }
}
