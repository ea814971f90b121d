//! Holds both meanings of C, the analysis and the runs on real values, against a real compiler.
//!
//! The two share one lowering, so neither can find a mistake in it. Here each seed gives a program,
//! safe or with one fault, and runs under AddressSanitizer say what is true of it.
//!
//! `PROGRAMS=2000 SEED=0 cargo test --test generated -- --nocapture` is a longer run, and
//! `PROGRAMS=1` repeats one seed. `KEEP=FOLDER` keeps the files that trishape was given.

// The verifier's layouts and its signed `char` are those of x86-64.
#![cfg(all(unix, target_arch = "x86_64"))]

mod integers;
mod layouts;
mod program;
mod real;
mod slots;
mod template;
mod verdict;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{env, fs};

use program::Program;
use verdict::{Judgement, Outcome};

/// How many programs are compiled as one.
const BATCH: usize = 100;

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().expect("a number"))
}

#[test]
fn verdicts_agree_with_a_real_compiler() {
    let scratch = tempfile::tempdir().unwrap();
    if let Err(reason) = real::run(&[], scratch.path()) {
        let message = format!("there is no C compiler with AddressSanitizer (set CC): {reason}");
        assert!(env::var_os("CI").is_none(), "{message}");
        return eprintln!("skipped: {message}");
    }
    let folder = env::var_os("KEEP").map_or(scratch.path().into(), PathBuf::from);
    fs::create_dir_all(&folder).unwrap();
    let (first, count) = (setting("SEED", 0), setting("PROGRAMS", 40));
    let programs: Vec<_> = (first..first + count).map(Program::new).collect();

    let (mut judgements, mut wrong) = (Vec::new(), Vec::new());
    for batch in programs.chunks(BATCH) {
        let truths = real::run(batch, scratch.path()).unwrap_or_else(|error| panic!("{error}"));
        for (program, truth) in batch.iter().zip(truths) {
            let subject = program.subject(&truth);
            let name = format!("{}-{}.c", program.family, program.seed);
            let file = folder.join(&name);
            fs::write(&file, subject.text).unwrap();
            match verdict::judge(&file, truth.ending, &subject.denials) {
                Ok(judgement) => {
                    let denials = subject.denials.len();
                    eprintln!(
                        "{name}: {:?}, {denials} denials, {:?}",
                        truth.ending, judgement.outcome
                    );
                    judgements.push(judgement);
                }
                Err(mistake) => {
                    eprintln!("{name}: WRONG: {mistake}");
                    wrong.push(name);
                }
            }
        }
    }
    summarise(&judgements);
    assert!(wrong.is_empty(), "trishape is wrong about {wrong:?}");
}

/// A verifier that never answers is never wrong, so too few answers are a failure as well.
fn summarise(judgements: &[Judgement]) {
    let mut counts = BTreeMap::new();
    for judgement in judgements {
        *counts.entry(judgement.outcome).or_insert(0) += 1;
    }
    let faulty = judgements.iter().filter(|it| it.is_faulty).count();
    let analysed = judgements.iter().filter(|it| it.is_analysed).count();
    eprintln!(
        "{counts:?}; the analysis alone was checked on {analysed} of {faulty} faulty programs"
    );
    let decided: usize = counts.range(..=Outcome::Confirmed).map(|(_, count)| count).sum();
    // A handful of seeds may all be hard ones.
    if judgements.len() >= 20 {
        assert!(decided * 2 >= judgements.len(), "too few programs get a verdict");
        assert!(analysed * 3 >= faulty, "too few analyses come to their end");
    }
}
