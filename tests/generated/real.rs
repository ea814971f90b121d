//! Finds out what programs really do, by running them under AddressSanitizer.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::{env, fs, mem};

use crate::program::{HEADERS, Program};

/// The kinds of fault that both the sanitizers and the verifier tell apart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Assertion,
    Leak,
    Memory,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Safe,
    Fails(Fault),
    /// A run did not end, so the later ones are unknown.
    Endless,
}

pub struct Truth {
    pub ending: Ending,
    /// Some of the values of each `OBSERVE` that a run reached, by its line.
    pub values: BTreeMap<usize, Vec<i64>>,
}

/// Compiles the programs as one, since starting the compiler is most of the cost.
pub fn run(programs: &[Program], folder: &Path) -> Result<Vec<Truth>, String> {
    let mut text = format!("{HEADERS}{}", include_str!("harness.c"));
    let mut calls = String::new();
    for Program { seed, family, code, .. } in programs {
        text += &format!("#line 1 \"{family}-{seed}\"\n{}", code.replace('$', &format!("_{seed}")));
        calls += &format!("harness_run(scenario_{seed});\n");
    }
    text += &format!("int main(void) {{\n{calls}}}\n");
    let (source, executable) = (folder.join("batch.c"), folder.join("batch"));
    fs::write(&source, text).expect("the folder is writable");

    let mut compiler = Command::new(env::var("CC").unwrap_or("cc".into()));
    // AddressSanitizer alone misses an index that stays within the surrounding object.
    compiler.args(["-fsanitize=address,bounds", "-fsanitize-undefined-trap-on-error"]);
    compiler.args(["-w", "-fno-builtin", "-ftrivial-auto-var-init=pattern"]);
    output(compiler.arg(source).arg("-o").arg(&executable))?;
    let truths = parse(&output(Command::new(executable).env_remove("ASAN_OPTIONS"))?);
    assert_eq!(truths.len(), programs.len(), "the harness reports on each program");
    Ok(truths)
}

fn output(command: &mut Command) -> Result<String, String> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}"))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into()),
        false => Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr))),
    }
}

fn parse(printed: &str) -> Vec<Truth> {
    let (mut truths, mut values) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for line in printed.lines() {
        let ending = match line {
            "safe" => Ending::Safe,
            "endless" => Ending::Endless,
            "assertion" => Ending::Fails(Fault::Assertion),
            "leak" => Ending::Fails(Fault::Leak),
            "memory" => Ending::Fails(Fault::Memory),
            _ => {
                let (line, value) = line.split_once(' ').expect("a line and a value");
                values.entry(line.parse().unwrap()).or_default().push(value.parse().unwrap());
                continue;
            }
        };
        truths.push(Truth { ending, values: mem::take(&mut values) });
    }
    truths
}
