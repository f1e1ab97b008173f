//! The legend, set in rows under the plot so that it covers nothing.

use super::Series;
use super::canvas::{Canvas, Text, shortened, text_width};

const KEY_WIDTH: f64 = 26.0;
const KEY_GAP: f64 = 6.0;
const ENTRY_GAP: f64 = 18.0;
const ROW_HEIGHT: f64 = 20.0;

/// Draws from `top` down between `left` and `right`, and returns the height taken.
pub(super) fn draw(canvas: &mut Canvas, series: &[Series], left: f64, right: f64, top: f64) -> f64 {
    let (mut x, mut height) = (f64::INFINITY, 0.0);
    for series in series.iter().filter(|series| !series.name.is_empty()) {
        let name = shortened(&series.name, right - left - KEY_WIDTH - KEY_GAP);
        let width = KEY_WIDTH + KEY_GAP + text_width(&name);
        if x + width > right {
            (x, height) = (left, height + ROW_HEIGHT);
        }
        let y = top + height - ROW_HEIGHT / 2.0;
        series.draw_key(canvas, [x, y], KEY_WIDTH);
        canvas.text(&name, [x + KEY_WIDTH + KEY_GAP, y], Text::Left);
        x += width + ENTRY_GAP;
    }
    height
}
