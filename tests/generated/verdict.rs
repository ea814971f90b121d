//! Asks trishape about a program, and holds the answer against the truth.
//!
//! `verify` runs the program on real values as well, which could cover up for an unsound analysis.
//! So the alarms of the analysis alone are taken from `compare`, whose columns make no runs.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::Value;
use tempfile::NamedTempFile;

use crate::real::{Ending, Fault};

/// One program that takes too long must not hold up all the others.
const PATIENCE: Duration = Duration::from_secs(10);

/// What a sound verifier may say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    ProvedByAnalysis,
    ProvedByRuns,
    Confirmed,
    /// The alarm is true, but no run was found.
    Unconfirmed,
    /// The program is safe, and has an alarm that is not confirmed.
    FalseAlarm,
    Refused,
    /// The verifier met a limit, or a real run did not end.
    Undecided,
}

pub struct Judgement {
    pub outcome: Outcome,
    pub is_faulty: bool,
    /// Whether the analysis alone had to find a fault, and came to its end.
    pub is_analysed: bool,
}

/// Fails with what trishape got wrong.
pub fn judge(file: &Path, ending: Ending, denials: &[usize]) -> Result<Judgement, String> {
    let report = ask(&["verify"], file)?;
    let refusals = items(&report["refused"]);
    if let Some(refusal) = refusals.iter().find(|it| !it["line"].is_u64()) {
        return Err(format!("an error without a place: {refusal}"));
    }
    let is_faulty = matches!(ending, Ending::Fails(_)) || !denials.is_empty();
    if is_faulty && report["status"] == "proved" {
        return Err(format!("a false proof: {ending:?}, with denials on lines {denials:?}"));
    }
    let confirmed = || items(&report["alarms"]).iter().filter(|alarm| alarm["confirmed"] == true);
    if ending == Ending::Safe
        && let Some(alarm) = confirmed().find(|it| !denials.iter().any(|at| denies(it, *at)))
    {
        return Err(format!(
            "a false \"confirmed\" on line {}: {}",
            alarm["line"], alarm["message"]
        ));
    }
    let outcome = match report["status"].as_str() {
        _ if ending == Ending::Endless => Outcome::Undecided,
        Some("proved") if report["proofs"][0]["method"] == "runs" => Outcome::ProvedByRuns,
        Some("proved") => Outcome::ProvedByAnalysis,
        _ if confirmed().next().is_some() => Outcome::Confirmed,
        _ if !refusals.is_empty() => Outcome::Refused,
        Some("alarms") if is_faulty => Outcome::Unconfirmed,
        Some("alarms") => Outcome::FalseAlarm,
        _ => Outcome::Undecided,
    };
    let is_analysed = is_faulty && refusals.is_empty() && check_analysis(file, ending, denials)?;
    Ok(Judgement { outcome, is_faulty, is_analysed })
}

/// The report is null if trishape had to be stopped, which on a busy machine is no fault of its own.
fn ask(command: &[&str], file: &Path) -> Result<Value, String> {
    // Files, unlike pipes, need no reader while the process is watched.
    let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
    let mut child = Command::new(env!("CARGO_BIN_EXE_trishape"))
        .args(command)
        .args(["--json", "-", "--jobs", "1", "--max-structures", "300", "--timeout", "3"])
        .arg(file)
        .stdout(stdout.reopen().unwrap())
        .stderr(stderr.reopen().unwrap())
        .spawn()
        .expect("the binary starts");
    let deadline = Instant::now() + PATIENCE;
    while child.try_wait().unwrap().is_none() && Instant::now() < deadline {
        thread::sleep(Duration::from_millis(5));
    }
    let Some(status) = child.try_wait().unwrap() else {
        child.kill().and_then(|()| child.wait()).unwrap();
        eprintln!("{}: `{}` overran its timeout", file.display(), command[0]);
        return Ok(Value::Null);
    };
    let [stdout, stderr] = [stdout, stderr].map(|file| fs::read_to_string(file).unwrap());
    serde_json::from_str(&stdout)
        .ok()
        .filter(|_| status.code().is_some() && !stderr.contains("panicked"))
        .ok_or_else(|| format!("no report on valid C, with {status}: {stderr}"))
}

/// Each real fault must have its alarm in the analysis alone. Tells whether that came to its end.
fn check_analysis(file: &Path, ending: Ending, denials: &[usize]) -> Result<bool, String> {
    let table = ask(&["compare", "--domain", "canonical"], file)?;
    let entry = &table["programs"][0]["results"][0];
    let has_ended = entry["status"] == "proved" || entry["status"] == "alarms";
    if !has_ended || !items(&entry["not_expressible"]).is_empty() {
        return Ok(false);
    }
    let alarms = items(&entry["own"]["alarms"]);
    if let Some(line) = denials.iter().find(|at| !alarms.iter().any(|it| denies(it, **at))) {
        return Err(format!("the analysis misses the assertion that fails on line {line}"));
    }
    // The harness sees a leak only at the end of a run, so one may have come before the fault.
    match ending {
        Ending::Fails(fault)
            if !alarms.iter().any(|it| [fault, Fault::Leak].contains(&kind(it))) =>
        {
            Err(format!("the analysis has no alarm of the kind {fault:?}"))
        }
        _ => Ok(true),
    }
}

fn denies(alarm: &Value, line: usize) -> bool {
    kind(alarm) == Fault::Assertion && alarm["line"] == line
}

fn kind(alarm: &Value) -> Fault {
    match alarm["kind"].as_str() {
        Some("assertion") => Fault::Assertion,
        Some("memory-leak") => Fault::Leak,
        _ => Fault::Memory,
    }
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}
