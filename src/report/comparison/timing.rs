//! The times of repeated runs.

use std::iter::Sum;
use std::time::Duration;

use serde::Serialize;

/// In seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(super) struct Timing {
    pub median: f64,
    pub min: f64,
    pub max: f64,
}

impl Timing {
    pub fn of(runs: impl IntoIterator<Item = Duration>) -> Self {
        let mut sorted = Vec::from_iter(runs.into_iter().map(|time| time.as_secs_f64()));
        sorted.sort_by(f64::total_cmp);
        let (Some(&min), Some(&max)) = (sorted.first(), sorted.last()) else {
            return Self::default();
        };
        let median = f64::midpoint(sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2]);
        Self { median, min, max }
    }

    /// The median, and the spread if there is one.
    pub fn text(self) -> String {
        let (scale, unit) = if self.median < 1.0 { (1e3, "ms") } else { (1.0, "s") };
        let decimals = usize::from(self.median * scale < 10.0);
        let [median, min, max] =
            [self.median, self.min, self.max].map(|it| format!("{:.decimals$}", it * scale));
        match self.min < self.max {
            true => format!("{median} {unit} ({min} to {max})"),
            false => format!("{median} {unit}"),
        }
    }
}

impl Sum for Timing {
    fn sum<I: Iterator<Item = Self>>(timings: I) -> Self {
        timings.fold(Self::default(), |a, b| Self {
            median: a.median + b.median,
            min: a.min + b.min,
            max: a.max + b.max,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_is_the_middle_run_or_between_the_middle_two() {
        let text =
            |runs: &[u64]| Timing::of(runs.iter().copied().map(Duration::from_millis)).text();
        assert_eq!(text(&[90, 10, 20]), "20 ms (10 to 90)");
        assert_eq!(text(&[1, 9, 2, 3]), "2.5 ms (1.0 to 9.0)");
        assert_eq!(text(&[1500]), "1.5 s");
    }
}
