//! Makes the program of a seed, and the file that the verifier gets once its values are known.

use fastrand::Rng;

use crate::real::{Ending, Truth};
use crate::template::{expand, pick};
use crate::{integers, layouts, slots};

pub const HEADERS: &str = "\
#include <alloca.h>
#include <assert.h>
#include <ctype.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
";

/// What the verifier gets in place of the harness.
const FRAME: &str = "\
int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int);
#define MORE() __VERIFIER_nondet_int()
#define PICK(count) {? ((int)((unsigned)MORE() % (count))) \
    @ ({ int any = MORE(); __VERIFIER_assume(any >= 0 && any < (count)); any; }) \
    @ ({ int any = MORE(); any < 0 || any >= (count) ? 0 : any; }) ?}
static void scenario_(void);
int main(void) { {? scenario_(); @ scenario_(); @ while (MORE()) scenario_(); ?} return 0; }
";

enum Family {
    Written(&'static str),
    Built(fn(&mut Rng) -> String),
}

macro_rules! written {
    ($name:literal) => {
        ($name, Family::Written(include_str!(concat!("templates/", $name, ".c.in"))))
    };
}

/// Seeds take these in turn. Those that are built vary most, and so come twice.
const FAMILIES: &[(&str, Family)] = &[
    ("integers", Family::Built(integers::template)),
    ("layouts", Family::Built(layouts::template)),
    ("slots", Family::Built(slots::template)),
    written!("arrays"),
    written!("blocks"),
    written!("buckets"),
    written!("callbacks"),
    written!("control"),
    written!("gnu"),
    written!("intrusive"),
    ("integers", Family::Built(integers::template)),
    ("layouts", Family::Built(layouts::template)),
    ("slots", Family::Built(slots::template)),
    written!("lists"),
    written!("sorting"),
    written!("strings"),
    written!("tags"),
    written!("unions"),
    written!("variadic"),
    written!("vectors"),
];

pub struct Program {
    pub seed: u64,
    pub family: &'static str,
    pub code: String,
    random: Rng,
}

/// A file for the verifier.
pub struct Subject {
    pub text: String,
    /// The lines that deny a value which a real run has there. Each is a fault of its own.
    pub denials: Vec<usize>,
}

impl Program {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let (family, source) = &FAMILIES[seed as usize % FAMILIES.len()];
        let template = match source {
            Family::Written(text) => text.to_string(),
            Family::Built(build) => build(&mut random),
        };
        let code = expand(&template, random.u8(..100) < 45, &mut random);
        Self { seed, family, code, random }
    }

    /// Asserts each value that all runs agree on. Half of the safe programs deny their values
    /// instead, each on a branch of its own, so that no wrong value hides behind an earlier alarm.
    pub fn subject(&self, truth: &Truth) -> Subject {
        let random = &mut self.random.clone();
        let denies = truth.ending == Ending::Safe && random.bool();
        let mut text = format!("{HEADERS}{}", expand(FRAME, false, random));
        let mut denials = Vec::new();
        for (line, number) in self.code.replace('$', "_").lines().zip(1..) {
            let Some((indent, rest)) = line.split_once("OBSERVE") else {
                text += &format!("{line}\n");
                continue;
            };
            let observed = rest.trim_end().strip_suffix(';').expect("`OBSERVE` ends its line");
            let statement = match truth.values.get(&number).map(Vec::as_slice) {
                Some(values) if denies => {
                    denials.push(text.lines().count() + 1);
                    let value = literal(pick(random, values));
                    format!("{{ if (MORE()) assert({observed} != {value}); }}")
                }
                Some(&[value]) => format!("assert({observed} == {});", literal(value)),
                _ => format!("{{ long unused = {observed}; }}"),
            };
            text += &format!("{indent}{statement}\n");
        }
        Subject { text, denials }
    }
}

fn literal(value: i64) -> String {
    if value == i64::MIN { format!("({}L - 1)", value + 1) } else { format!("{value}L") }
}
