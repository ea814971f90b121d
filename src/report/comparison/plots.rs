//! The two plots. Each has time across, on a logarithmic scale, and a count upwards.

use super::Comparison;
use super::svg::Element;
use super::timing::Timing;
use super::totals::Totals;

pub(super) const WIDTH: f64 = 480.0;
const LEFT: f64 = 56.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = 260.0;
const LEGEND_TOP: f64 = BOTTOM + 56.0;
const LEGEND_LINE: f64 = 16.0;

/// A logarithmic axis has no zero, so shorter times are drawn here.
const SHORTEST: f64 = 1e-4;

/// Okabe and Ito's, which colour-blind readers can tell apart. The markers differ too, for print.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#888888"];
const MARKERS: [&str; 6] = [
    "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "m-4-4h8v8h-8z",
    "m0-5l5 9h-10z",
    "m0-6l6 6-6 6-6-6z",
    "m0 5l5-9h-10z",
    "m-4-4l8 8m0-8l-8 8",
];

struct Point {
    time: Timing,
    count: usize,
    /// What the pointer shows over it.
    title: String,
}

pub(super) fn height(table: &Comparison) -> f64 {
    LEGEND_TOP + LEGEND_LINE * table.columns.len() as f64
}

pub(super) fn all(table: &Comparison) -> [Element; 2] {
    let solved = Vec::from_iter((0..table.columns.len()).map(|column| solved(table, column)));
    let precision = Vec::from_iter(Totals::of(table).iter().map(|it| vec![precision(it)]));
    let solved_words = [
        "Programs solved against time",
        "analysis time of one program",
        "programs solved within it",
    ];
    let precision_words =
        ["Precision against cost", "analysis time of all programs", "properties proved"];
    [plot(table, solved_words, &solved), plot(table, precision_words, &precision)]
}

/// The programs that a column solves, from the quickest on.
fn solved(table: &Comparison, column: usize) -> Vec<Point> {
    let solved = table.rows.iter().filter_map(|row| {
        let entry = row.entries[column].as_ref().ok().filter(|entry| entry.is_solved())?;
        Some((entry.analysis_time(), &row.program))
    });
    let mut solved = Vec::from_iter(solved);
    solved.sort_by(|a, b| a.0.median.total_cmp(&b.0.median));
    let point = |((time, program), count): ((Timing, &String), usize)| Point {
        time,
        count,
        title: format!("{program}: {}", time.text()),
    };
    solved.into_iter().zip(1..).map(point).collect()
}

fn precision(Totals { domain, proved, analysis_seconds: time, .. }: &Totals) -> Point {
    Point { time: *time, count: *proved, title: format!("{domain}: {proved} in {}", time.text()) }
}

/// There is a series of points for each column.
fn plot(table: &Comparison, [title, across, up]: [&str; 3], series: &[Vec<Point>]) -> Element {
    let axes = Axes::around(series);
    let (centre, middle) = (f64::midpoint(LEFT, RIGHT), f64::midpoint(TOP, BOTTOM));
    let words = [
        label(centre, 20.0, "middle", title).set("font-weight", "bold"),
        label(centre, BOTTOM + 36.0, "middle", across),
        label(-middle, 16.0, "middle", up).set("transform", "rotate(-90)"),
    ];
    let drawn = table.names().zip(series).enumerate().map(|(column, (name, points))| {
        let y = LEGEND_TOP + LEGEND_LINE * column as f64;
        let legend = [marker(column, LEFT + 6.0, y - 4.0), label(LEFT + 18.0, y, "start", &name)];
        Element::new("g").set("class", "series").with(axes.draw(column, points)).with(legend)
    });
    Element::new("svg")
        .set("class", "plot")
        .set("width", WIDTH)
        .set("height", height(table))
        .set("viewBox", format!("0 0 {WIDTH} {}", height(table)))
        .set("role", "img")
        .set("aria-label", title)
        .set("font-family", "sans-serif")
        .set("font-size", 12)
        .with(words)
        .with(axes.grid())
        .with(drawn)
}

struct Axes {
    /// The powers of ten, in seconds, at the two ends.
    decades: [i32; 2],
    /// From one horizontal line to the next.
    step: usize,
    most: usize,
}

impl Axes {
    fn around(series: &[Vec<Point>]) -> Self {
        let points = || series.iter().flatten();
        let decade = |seconds: f64| seconds.max(SHORTEST).log10().floor() as i32;
        let first = points().map(|point| decade(point.time.min)).min().unwrap_or(-3);
        let last = points().map(|point| decade(point.time.max)).max().unwrap_or(first) + 1;
        let most = points().map(|point| point.count).max().unwrap_or(0).max(1);
        let mut steps = (0..).flat_map(|power| [1, 2, 5].map(|it| it * 10_usize.pow(power)));
        let step = steps.find(|step| most <= 6 * step).expect("the steps grow without bound");
        Self { decades: [first, last], step, most: most.next_multiple_of(step) }
    }

    fn x(&self, seconds: f64) -> f64 {
        let [first, last] = self.decades.map(f64::from);
        LEFT + (RIGHT - LEFT) * (seconds.max(SHORTEST).log10() - first) / (last - first)
    }

    fn y(&self, count: usize) -> f64 {
        BOTTOM - (BOTTOM - TOP) * count as f64 / self.most as f64
    }

    fn grid(&self) -> Vec<Element> {
        let (mut lines, mut labels) = (String::new(), Vec::new());
        for decade in self.decades[0]..=self.decades[1] {
            let x = self.x(10_f64.powi(decade));
            let (power, unit) = if decade < 0 { (decade + 3, "ms") } else { (decade, "s") };
            lines += &format!("M{x:.1} {TOP}V{BOTTOM}");
            labels.push(label(
                x,
                BOTTOM + 18.0,
                "middle",
                &format!("{} {unit}", 10_f64.powi(power)),
            ));
        }
        for count in (0..=self.most).step_by(self.step) {
            lines += &format!("M{LEFT} {:.1}H{RIGHT}", self.y(count));
            labels.push(label(LEFT - 8.0, self.y(count) + 4.0, "end", &count.to_string()));
        }
        labels.push(stroke(&lines, "currentColor").set("opacity", 0.2));
        labels
    }

    /// A staircase through the points, and a bar for the spread of each.
    fn draw(&self, column: usize, points: &[Point]) -> Vec<Element> {
        let (mut stairs, mut bars, mut markers) = (String::new(), String::new(), Vec::new());
        for Point { time, count, title } in points {
            let (x, y) = (self.x(time.median), self.y(*count));
            stairs += &if stairs.is_empty() {
                format!("M{x:.1} {y:.1}")
            } else {
                format!("H{x:.1}V{y:.1}")
            };
            bars += &format!("M{:.1} {y:.1}H{:.1}", self.x(time.min), self.x(time.max));
            let title = Element::new("title").text(title);
            markers.push(marker(column, x, y).set("class", "point").with([title]));
        }
        let colour = COLOURS[column % COLOURS.len()];
        let lines = [stroke(&stairs, colour), stroke(&bars, colour).set("opacity", 0.5)];
        lines.into_iter().chain(markers).collect()
    }
}

fn stroke(path: &str, colour: &str) -> Element {
    Element::new("path").set("d", path).set("stroke", colour).set("fill", "none")
}

fn marker(column: usize, x: f64, y: f64) -> Element {
    let path = format!("M{x:.1} {y:.1}{}", MARKERS[column % MARKERS.len()]);
    stroke(&path, COLOURS[column % COLOURS.len()]).set("pointer-events", "all")
}

fn label(x: f64, y: f64, anchor: &str, text: &str) -> Element {
    Element::new("text")
        .set("x", format!("{x:.1}"))
        .set("y", format!("{y:.1}"))
        .set("text-anchor", anchor)
        .set("fill", "currentColor")
        .text(text)
}
