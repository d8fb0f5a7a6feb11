//! The two bounds of some runs against time, as an SVG that needs no style sheet or font of its own.
//!
//! A bound holds until the next one, so lines are steps. Solutions are solid and bounds dashed, and
//! the colours are Okabe and Ito's, which stay apart for the colour-blind.

use std::fmt::{self, Display, Formatter};

use andor_model::Objective;

use crate::TracePoint;
use crate::show::markup;

const WIDTH: f64 = 640.0;
const LEFT: f64 = 84.0;
const RIGHT: f64 = 620.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = 314.0;
const LEGEND_TOP: f64 = 376.0;
const LEGEND_ROW: f64 = 18.0;
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHED: &str = r#" stroke-dasharray="6 3""#;
/// First solutions can be very poor. What is replaced within this share of the width after a run
/// first has both values does not set the scale, and may leave the frame.
const FLEETING: f64 = 0.03;

/// Runs to be drawn together. Its `Display` is the SVG.
pub struct Chart<'a> {
    /// Each run's name, and its points in the order of time.
    pub runs: Vec<(&'a str, &'a [TracePoint])>,
    /// Whether time is on a logarithmic scale.
    pub is_logarithmic: bool,
}

/// One of the two values of a point.
type Side = fn(&TracePoint) -> Option<Objective>;
const SIDES: [(Side, &str); 2] = [(|point| point.objective, ""), (|point| point.bound, DASHED)];

/// A range of values, and where its ends are drawn.
struct Axis {
    values: (f64, f64),
    places: (f64, f64),
    is_logarithmic: bool,
}

impl Axis {
    /// Values beyond the range land a little outside, where they are cut off.
    fn place(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.is_logarithmic { value.log10() } else { value };
        let (low, high) = (scaled(self.values.0), scaled(self.values.1));
        let share = ((scaled(value) - low) / (high - low)).clamp(-0.05, 1.05);
        self.places.0 + share * (self.places.1 - self.places.0)
    }

    /// Round values within the range, with their labels.
    fn ticks(&self) -> Vec<(f64, String)> {
        let (low, high) = self.values;
        let label = |value: f64, power: f64| {
            (value, format!("{:.*}", (-power).max(0.0) as usize, value + 0.0))
        };
        if self.is_logarithmic {
            let powers = low.log10().round() as i32..=high.log10().floor() as i32;
            return powers.map(|power| label(10f64.powi(power), power.into())).collect();
        }
        let least = (high - low) / 7.0;
        let power = least.log10().floor();
        let (step, power) = [(1.0, power), (2.0, power), (5.0, power), (1.0, power + 1.0)]
            .map(|(digit, power)| (digit * 10f64.powf(power), power))
            .into_iter()
            .find(|&(step, _)| step >= least)
            .unwrap_or((least, power));
        let values = (0..9).map(|index| ((low / step).ceil() + f64::from(index)) * step);
        values.filter(|&value| value <= high).map(|value| label(value, power)).collect()
    }
}

/// The least and the greatest.
fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

impl Chart<'_> {
    fn time_axis(&self) -> Axis {
        let times = self.runs.iter().flat_map(|(_, points)| *points).map(|point| point.seconds);
        let (first, last) = extent(times.filter(|&time| time > 0.0)).unwrap_or((1.0, 1.0));
        let decade = 10f64.powf(first.log10().floor());
        let values = match self.is_logarithmic {
            true => (decade, (1.2 * last).max(10.0 * decade)),
            false => (0.0, 1.02 * last),
        };
        Axis { values, places: (LEFT, RIGHT), is_logarithmic: self.is_logarithmic }
    }

    fn value_axis(&self, time: &Axis) -> Axis {
        let lasting = self.runs.iter().flat_map(|(_, points)| {
            let has_both = |point: &&TracePoint| point.objective.and(point.bound).is_some();
            let start = points.iter().find(has_both).map_or(LEFT, |it| time.place(it.seconds));
            let is_early =
                |it: &TracePoint| time.place(it.seconds) < start + FLEETING * (RIGHT - LEFT);
            &points[points.partition_point(is_early).saturating_sub(1)..]
        });
        let values = lasting.flat_map(|point| [point.objective, point.bound]).flatten();
        let (low, high) = extent(values.map(Objective::as_f64)).unwrap_or((0.0, 0.0));
        let margin = if high > low { (high - low) / 20.0 } else { 1.0 }.max(high.abs() * 1e-6);
        Axis { values: (low - margin, high + margin), places: (BOTTOM, TOP), is_logarithmic: false }
    }

    /// The key to the lines, then each run if it has a name, in two columns.
    fn legend(&self) -> Vec<(&str, &str, &str)> {
        let key = [("best solution", "#444444", ""), ("bound", "#444444", DASHED)];
        let runs = self.runs.iter().zip(COLOURS.iter().cycle());
        let named = runs.filter(|((name, _), _)| !name.is_empty());
        key.into_iter().chain(named.map(|(&(name, _), &colour)| (name, colour, ""))).collect()
    }
}

impl Display for Chart<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let time = self.time_axis();
        let value = self.value_axis(&time);
        let legend = self.legend();
        let height = LEGEND_TOP + LEGEND_ROW * legend.len().div_ceil(2) as f64 - 6.0;
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="12">
<title>The best solution and the bound against time</title>
<rect width="{WIDTH}" height="{height}" fill="white"/>"#
        )?;
        write_axes(f, &time, &value)?;
        writeln!(f, r#"<g clip-path="url(#frame)" fill="none" stroke-width="1.8">"#)?;
        for ((_, points), colour) in self.runs.iter().zip(COLOURS.iter().cycle()) {
            for (side, style) in SIDES {
                let place = |point: &TracePoint| {
                    Some((time.place(point.seconds), value.place(side(point)?.as_f64())))
                };
                write_steps(
                    f,
                    &points.iter().filter_map(place).collect::<Vec<_>>(),
                    colour,
                    style,
                )?;
            }
        }
        writeln!(f, "</g>")?;
        for (index, (name, colour, style)) in legend.into_iter().enumerate() {
            let x = LEFT + (index % 2) as f64 * (RIGHT - LEFT) / 2.0;
            let y = LEGEND_TOP + (index / 2) as f64 * LEGEND_ROW;
            writeln!(
                f,
                r#"<path d="M{x} {}h24" stroke="{colour}" stroke-width="1.8"{style}/>"#,
                y - 4.0
            )?;
            writeln!(f, r#"<text x="{}" y="{y}">{}</text>"#, x + 32.0, markup(name))?;
        }
        writeln!(f, "</svg>")
    }
}

fn write_axes(f: &mut Formatter<'_>, time: &Axis, value: &Axis) -> fmt::Result {
    let text = |f: &mut Formatter<'_>, x: f64, y: f64, anchor: &str, label: &str| {
        writeln!(f, r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{label}</text>"#)
    };
    for (tick, label) in time.ticks() {
        let x = time.place(tick);
        writeln!(f, r##"<path d="M{x:.1} {TOP}V{BOTTOM}" stroke="#e4e4e4"/>"##)?;
        text(f, x, BOTTOM + 17.0, "middle", &label)?;
    }
    for (tick, label) in value.ticks() {
        let y = value.place(tick);
        writeln!(f, r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#e4e4e4"/>"##)?;
        text(f, LEFT - 7.0, y + 4.0, "end", &label)?;
    }
    text(f, (LEFT + RIGHT) / 2.0, BOTTOM + 37.0, "middle", "time (s)")?;
    let frame = format!("M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}Z");
    writeln!(
        f,
        r##"<text transform="translate(14 {}) rotate(-90)" text-anchor="middle">objective</text>
<clipPath id="frame"><path d="{frame}"/></clipPath>
<path d="{frame}" fill="none" stroke="#444444"/>"##,
        (TOP + BOTTOM) / 2.0
    )
}

/// A line of steps, with a dot where the run ends. Steps too small to see are left out.
fn write_steps(
    f: &mut Formatter<'_>,
    places: &[(f64, f64)],
    colour: &str,
    style: &str,
) -> fmt::Result {
    let Some((&(x, mut level), &(end, last))) = places.first().zip(places.last()) else {
        return Ok(());
    };
    write!(f, r#"<path d="M{x:.1} {level:.1}"#)?;
    for &(x, y) in places {
        if (y - level).abs() >= 0.1 {
            write!(f, "H{x:.1}V{y:.1}")?;
            level = y;
        }
    }
    writeln!(f, r#"H{end:.1}" stroke="{colour}"{style}/>"#)?;
    writeln!(f, r#"<circle cx="{end:.1}" cy="{last:.1}" r="2.5" fill="{colour}"/>"#)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn point(seconds: f64, objective: Option<f64>, bound: Option<f64>) -> TracePoint {
        let (objective, bound) = (objective.map(Objective::Real), bound.map(Objective::Real));
        TracePoint { seconds, nodes: 0, objective, bound }
    }

    fn labels(values: (f64, f64), is_logarithmic: bool) -> Vec<String> {
        let axis = Axis { values, places: (0.0, 1.0), is_logarithmic };
        axis.ticks().into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels((-0.25, 0.65), false), ["-0.2", "0.0", "0.2", "0.4", "0.6"]);
        assert_eq!(labels((-124.0, -81.0), false), ["-120", "-110", "-100", "-90"]);
        assert_eq!(labels((0.01, 30.0), true), ["0.01", "0.1", "1", "10"]);
    }

    #[test]
    fn a_fleeting_first_solution_does_not_set_the_scale() {
        let points = [(0.01, 9000.0), (0.02, 30.0), (10.0, 20.0)];
        let points = points.map(|(seconds, cost)| point(seconds, Some(cost), Some(10.0)));
        let chart = Chart { runs: vec![("", &points)], is_logarithmic: false };
        assert_eq!(chart.value_axis(&chart.time_axis()).values, (9.0, 31.0));
    }

    #[test]
    fn the_smallest_traces_are_drawn_at_real_places() {
        let traces = [
            vec![],
            vec![point(0.0, None, None)],
            vec![point(0.0, Some(0.0), Some(0.0))],
            vec![point(0.0, None, Some(1e18)), point(1e-6, Some(1e18), Some(1e18))],
        ];
        for (points, is_logarithmic) in traces.iter().flat_map(|it| [(it, false), (it, true)]) {
            let svg = Chart { runs: vec![("", points)], is_logarithmic }.to_string();
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        }
    }
}
