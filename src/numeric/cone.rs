//! The double description method (Motzkin, Chernikova).
//!
//! A cone is the sums of any multiples of its *lines* and of positive multiples of its *rays*.
//! Read those as equalities and inequalities instead, and they describe another cone, its dual. So
//! one algorithm leads from constraints to generators, and back.

use super::Integer;
use super::linear::common_divisor;

pub type Row = Vec<Integer>;

/// A box in n dimensions has 2^n corners, so there has to be a limit.
const MOST_RAYS: usize = 128;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cone {
    pub lines: Vec<Row>,
    pub rays: Vec<Row>,
}

struct Ray {
    row: Row,
    /// A bit for each inequality so far on whose boundary it lies.
    touches: u128,
}

impl Cone {
    /// The fewest generators of the dual, and whether they are exact. If not, some of the later
    /// rays were passed over, and the result is too large.
    pub fn dual(&self, columns: usize) -> (Self, bool) {
        let unit = |at| (0..columns).map(|column| Integer::from(column == at)).collect();
        let (mut lines, mut rays): (Vec<Row>, _) = ((0..columns).map(unit).collect(), Vec::new());
        for equality in &self.lines {
            take_crossing_line(equality, &mut lines, &mut rays);
        }
        let (mut bit, mut is_exact) = (1u128, true);
        for inequality in &self.rays {
            if bit == 0 {
                is_exact = false;
                break;
            }
            if let Some(row) = take_crossing_line(inequality, &mut lines, &mut rays) {
                rays.iter_mut().for_each(|ray| ray.touches |= bit);
                rays.push(Ray { row, touches: bit - 1 });
                bit <<= 1;
                continue;
            }
            let heights = Vec::from_iter(rays.iter().map(|ray| dot(inequality, &ray.row)));
            if heights.iter().all(|height| *height >= Integer::ZERO) {
                continue;
            }
            match cut(&rays, &heights, bit) {
                Some(rest) => (rays, bit) = (rest, bit << 1),
                None => is_exact = false,
            }
        }
        (Self { lines, rays: rays.into_iter().map(|ray| ray.row).collect() }, is_exact)
    }

    /// Gives each line a column, other than the first, that is 0 in all other rows.
    pub fn reduce(&mut self) {
        for index in 0..self.lines.len() {
            let mut line = std::mem::take(&mut self.lines[index]);
            if let Some(pivot) = (1..line.len()).find(|&column| !line[column].is_zero()) {
                if line[pivot] < Integer::ZERO {
                    negate(&mut line);
                }
                let others = self.lines.iter_mut().chain(&mut self.rays);
                for row in others.filter(|row| row.get(pivot).is_some_and(|it| !it.is_zero())) {
                    *row = cancelled(&line, &line[pivot], row, &row[pivot]);
                }
            }
            self.lines[index] = line;
        }
    }
}

/// Removes a line that leaves the constraint's boundary, and slides all else onto the boundary
/// along it. Returns the half of the line that meets the constraint.
fn take_crossing_line(constraint: &Row, lines: &mut Vec<Row>, rays: &mut [Ray]) -> Option<Row> {
    let crossing = lines.iter().position(|line| !dot(constraint, line).is_zero())?;
    let mut line = lines.remove(crossing);
    if dot(constraint, &line) < Integer::ZERO {
        negate(&mut line);
    }
    let slope = dot(constraint, &line);
    for row in lines.iter_mut().chain(rays.iter_mut().map(|ray| &mut ray.row)) {
        let height = dot(constraint, row);
        if !height.is_zero() {
            *row = cancelled(&line, &slope, row, &height);
        }
    }
    Some(line)
}

/// The rays that meet an inequality, and a new one wherever an edge of the cone crosses it.
fn cut(rays: &[Ray], heights: &[Integer], bit: u128) -> Option<Vec<Ray>> {
    let measured = || rays.iter().zip(heights);
    let kept = measured().filter(|(_, height)| **height >= Integer::ZERO).map(|(ray, height)| {
        Ray { row: ray.row.clone(), touches: ray.touches | if height.is_zero() { bit } else { 0 } }
    });
    let mut rest = Vec::from_iter(kept);
    for (inside, above) in measured().filter(|(_, height)| **height > Integer::ZERO) {
        for (outside, below) in measured().filter(|(_, height)| **height < Integer::ZERO) {
            // Two rays span an edge if no third lies on every boundary that they share.
            let shared = inside.touches & outside.touches;
            if rays.iter().filter(|ray| ray.touches & shared == shared).nth(2).is_none() {
                let row = cancelled(&inside.row, above, &outside.row, below);
                rest.push(Ray { row, touches: shared | bit });
            }
        }
        if rest.len() > MOST_RAYS {
            return None;
        }
    }
    Some(rest)
}

/// Adds to `row`, of some height, the multiple of `tool` that makes its height 0. The height of
/// `tool` must be positive.
fn cancelled(tool: &Row, tool_height: &Integer, row: &Row, height: &Integer) -> Row {
    let mut sum = Row::from_iter(row.iter().zip(tool).map(|(a, b)| a * tool_height - b * height));
    let divisor = common_divisor(sum.iter());
    if divisor > Integer::ONE {
        sum.iter_mut().for_each(|entry| *entry /= &divisor);
    }
    sum
}

fn negate(row: &mut Row) {
    row.iter_mut().for_each(|entry| *entry = -&*entry);
}

pub fn dot(a: &Row, b: &Row) -> Integer {
    a.iter().zip(b).filter(|(a, b)| !a.is_zero() && !b.is_zero()).map(|(a, b)| a * b).sum()
}
