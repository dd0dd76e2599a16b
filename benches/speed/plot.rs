//! Line charts as SVG.

use std::ops::Range;
use std::path::Path;

use plotters::coord::ranged1d::ValueFormatter;
use plotters::prelude::*;

use crate::shared::Outcome;

const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];

pub struct Curve {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

/// Nothing if there are no points.
fn extent(curves: &[Curve], coordinate: fn(&(f64, f64)) -> f64) -> Option<Range<f64>> {
    let values = || curves.iter().flat_map(|curve| &curve.points).map(coordinate);
    Some(values().reduce(f64::min)? / 1.5..values().reduce(f64::max)? * 1.5)
}

fn draw<X>(file: &Path, x: X, titles: [&str; 2], label: &dyn Fn(&f64) -> String, curves: &[Curve]) -> Outcome<()>
where
    X: plotters::coord::ranged1d::AsRangedCoord<Value = f64>,
    X::CoordDescType: ValueFormatter<f64>,
{
    let Some(y) = extent(curves, |point| point.1) else { return Ok(()) };
    let y = 10f64.powf(y.start.log10().floor())..10f64.powf(y.end.log10().ceil());
    let area = SVGBackend::new(file, (720, 420)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut builder = ChartBuilder::on(&area);
    let mut chart = builder.margin(20).set_left_and_bottom_label_area_size(55).build_cartesian_2d(x, y.log_scale())?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(titles[0]).y_desc(titles[1]).label_style(("sans-serif", 16)).light_line_style(BLACK.mix(0.04));
    mesh.y_labels(8);
    mesh.x_label_formatter(label).y_label_formatter(&|value| format!("{}", *value as f32)).draw()?;
    for (curve, colour) in curves.iter().zip(COLOURS.into_iter().cycle()) {
        let line = LineSeries::new(curve.points.iter().copied(), colour.filled().stroke_width(2)).point_size(3);
        let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2));
        chart.draw_series(line)?.label(&curve.name).legend(key);
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::LowerRight)
        .label_font(("sans-serif", 16))
        .background_style(WHITE.mix(0.8))
        .draw()?;
    Ok(area.present()?)
}

pub fn growth(file: &Path, unit: &str, curves: &[Curve]) -> Outcome<()> {
    let Some(x) = extent(curves, |point| point.0) else { return Ok(()) };
    draw(file, x.log_scale(), [unit, "seconds for a cold build"], &|size| format!("{size:.0}"), curves)
}

/// A point's first coordinate is an index into `levels`.
pub fn factors(file: &Path, levels: &[&str], curves: &[Curve]) -> Outcome<()> {
    let label = |at: &f64| if at.fract() == 0.0 { levels[*at as usize].to_owned() } else { String::new() };
    draw(file, -0.2..levels.len() as f64 - 0.8, ["simplifier", "reduction factor"], &label, curves)
}
