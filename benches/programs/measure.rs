//! Runs either analyser as a process, and reads off its time and peak memory.

use std::error::Error;
use std::fs;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::Instant;

use wait4::Wait4;

pub type Outcome<T> = Result<T, Box<dyn Error>>;

/// One analysis that ended in a proof. Anything else is an error, so no failure is ever timed.
pub struct Run {
    pub seconds: f64,
    pub megabytes: f64,
    /// At all locations together.
    pub structures: u64,
}

pub struct Trishape {
    pub jobs: usize,
    pub hand_written: bool,
}

impl Trishape {
    const REPEATS: usize = 3;

    /// The fastest of a few runs.
    pub fn run(&self, program: &Path) -> Outcome<Run> {
        let mut best = self.run_once(program)?;
        for _ in 1..Self::REPEATS {
            let run = self.run_once(program)?;
            if run.seconds < best.seconds {
                best = run;
            }
        }
        Ok(best)
    }

    fn run_once(&self, program: &Path) -> Outcome<Run> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_trishape"));
        command.arg("run").arg(program).args(["--json", "-", "--jobs", &self.jobs.to_string()]);
        if self.hand_written {
            command.args(["-D", "HAND_WRITTEN"]);
        }
        let process = Process::run(&mut command)?;
        if !process.status.success() {
            return Err(process.failure("trishape", program));
        }
        let result: serde_json::Value = serde_json::from_str(&process.stdout)?;
        let structures = result["stats"]["structures"].as_u64().ok_or("no count of structures")?;
        Ok(Run { seconds: process.seconds, megabytes: process.megabytes, structures })
    }
}

pub struct Tvla {
    home: PathBuf,
    specs: PathBuf,
}

impl Tvla {
    pub fn new(home: &Path, specs: &Path) -> Outcome<Self> {
        let home = home.canonicalize().map_err(|error| format!("TVLA_HOME: {error}"))?;
        Ok(Self { home, specs: specs.to_owned() })
    }

    pub fn run(&self, program: &Path) -> Outcome<Run> {
        // Writing out the structures is no part of the analysis.
        let scratch = tempfile::tempdir()?;
        let properties = scratch.path().join("quiet.properties");
        fs::write(&properties, "tvla.dot.enabled = false\ntvla.tvs.enabled = false\n")?;
        let (folder, name) = program.parent().zip(program.file_stem()).ok_or("not a file")?;
        let mut command = Command::new("java");
        command
            .current_dir(folder)
            .arg(format!("-Dtvla.home={}", self.home.display()))
            .arg("-jar")
            .arg(self.home.join("lib/tvla.jar"))
            .args([name, name])
            .args(["-terse", "-path"])
            .arg(&self.specs)
            .arg("-props")
            .arg(properties);
        let process = Process::run(&mut command)?;
        // After a breach it still reports "Analysis finished" and no messages.
        let stopped = process.lines().any(|line| line.starts_with("The analysis has stopped"));
        match (
            process.statistic("Total number of messages"),
            process.statistic("Total analysis time"),
            process.statistic("number of structures in graph"),
        ) {
            (Some(0), Some(seconds), Some(structures)) if !stopped => {
                Ok(Run { seconds, megabytes: process.megabytes, structures })
            }
            _ => Err(process.failure("TVLA", program)),
        }
    }
}

struct Process {
    status: ExitStatus,
    seconds: f64,
    megabytes: f64,
    stdout: String,
    stderr: String,
}

impl Process {
    fn run(command: &mut Command) -> Outcome<Self> {
        // Files, since a pipe would fill up while we wait.
        let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
        command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
        let started = Instant::now();
        let usage = command
            .spawn()
            .and_then(|mut child| child.wait4())
            .map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?;
        Ok(Self {
            status: usage.status,
            seconds: started.elapsed().as_secs_f64(),
            megabytes: usage.rusage.maxrss as f64 / f64::from(1 << 20),
            stdout: read_back(stdout)?,
            stderr: read_back(stderr)?,
        })
    }

    fn lines(&self) -> impl Iterator<Item = &str> {
        self.stdout.lines().chain(self.stderr.lines())
    }

    /// The value in one of TVLA's lines of the form `label : value unit`.
    fn statistic<T: std::str::FromStr>(&self, label: &str) -> Option<T> {
        let rest = self.lines().find_map(|line| line.strip_prefix(label))?;
        rest.split_once(':')?.1.split_whitespace().next()?.parse().ok()
    }

    fn failure(&self, tool: &str, program: &Path) -> Box<dyn Error> {
        eprintln!("{}{}", self.stdout, self.stderr);
        format!("{tool} did not prove {}", program.display()).into()
    }
}

fn read_back(mut file: fs::File) -> Outcome<String> {
    let mut text = String::new();
    file.rewind()?;
    file.read_to_string(&mut text)?;
    Ok(text)
}
