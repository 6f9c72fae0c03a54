//! The plots, as SVG.

use std::path::Path;

use plotters::prelude::*;

use crate::Result;

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(86, 180, 233),
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(204, 121, 167),
    RGBColor(0, 158, 115),
];
const FONT: (&str, u32) = ("sans-serif", 16);
/// Errors are drawn on a logarithmic axis, cut off at these.
const ERRORS: (f64, f64) = (1e-6, 100.0);

/// A title, and for each series its points, or none if it was not run.
pub struct Panel {
    pub title: String,
    pub series: Vec<Vec<(f64, f64)>>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, plotters::coord::Shift>;

/// A white page with a legend along its top, divided into panels three abreast.
fn page<'a>(file: &'a Path, names: &[&str], panels: usize, height: u32) -> Result<Vec<Area<'a>>> {
    let rows = panels.div_ceil(3);
    let root = SVGBackend::new(file, (1080, 36 + height * rows as u32)).into_drawing_area();
    root.fill(&WHITE)?;
    let (legend, body) = root.split_vertically(36);
    for ((name, colour), x) in names.iter().zip(COLOURS).zip((20..).step_by(176)) {
        legend.draw(&Rectangle::new([(x, 12), (x + 14, 26)], colour.filled()))?;
        legend.draw(&Text::new(*name, (x + 20, 13), FONT))?;
    }
    Ok(body.split_evenly((rows, 3)))
}

/// Relative errors against `x_name`, whose ticks `x_label` writes.
pub fn errors(
    file: &Path,
    names: &[&str],
    panels: &[Panel],
    x_name: &str,
    x_label: fn(&f64) -> String,
) -> Result {
    for (area, panel) in page(file, names, panels.len(), 290)?.iter().zip(panels) {
        let xs = &panel.series[0];
        let mut chart = ChartBuilder::on(area)
            .caption(&panel.title, FONT)
            .margin(12)
            .x_label_area_size(38)
            .y_label_area_size(56)
            .build_cartesian_2d(xs[0].0..xs[xs.len() - 1].0, (ERRORS.0..ERRORS.1).log_scale())?;
        (chart.configure_mesh().max_light_lines(0).bold_line_style(BLACK.mix(0.1)).x_labels(6))
            .label_style(("sans-serif", 14))
            .x_desc(x_name)
            .y_desc("relative error")
            .x_label_formatter(&x_label)
            .y_label_formatter(&|y| format!("{y:.0e}"))
            .draw()?;
        for (points, colour) in panel.series.iter().zip(COLOURS).rev() {
            let points = points.iter().map(|&(x, y)| (x, y.clamp(ERRORS.0, ERRORS.1)));
            chart.draw_series(LineSeries::new(points, colour.stroke_width(2)))?;
        }
    }
    Ok(())
}

/// One bar for each series, from the `y` of its only point.
pub fn ratios(file: &Path, names: &[&str], panels: &[Panel]) -> Result {
    for (area, panel) in page(file, names, panels.len(), 170)?.iter().zip(panels) {
        let longest = panel.series.iter().flatten().map(|point| point.1).fold(0.0, f64::max);
        area.draw(&Text::new(panel.title.as_str(), (20, 12), FONT))?;
        for ((points, colour), top) in panel.series.iter().zip(COLOURS).zip((36..).step_by(25)) {
            let Some(&(_, ratio)) = points.first() else { continue };
            let end = 20 + (270.0 * ratio / longest) as i32;
            area.draw(&Rectangle::new([(20, top), (end, top + 19)], colour.filled()))?;
            area.draw(&Text::new(format!("{ratio:.2}x"), (end + 6, top + 4), FONT))?;
        }
    }
    Ok(())
}
