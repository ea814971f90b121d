//! Running the binary, in the project or in a scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// A path in the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Runs `trishape` in the project's root.
pub fn trishape(arguments: &[&str]) -> Ran {
    command_in(&project(""), arguments).output().expect("the binary starts").into()
}

fn command_in(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_trishape"));
    command.current_dir(folder).args(arguments);
    command
}

/// What a command did.
#[derive(Debug)]
pub struct Ran {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).expect("the output is UTF-8");
        let status = output.status.code();
        Self { status, stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that one of the two streams holds the text.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let Self { stdout, stderr, .. } = &self;
        assert!(stdout.contains(text) || stderr.contains(text), "no {text:?} in\n{stdout}{stderr}");
        self
    }

    /// The result of `--json -`.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// The JSON that an HTML report draws.
pub fn page_data(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"type="application/json">"#).expect("the page has data");
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

/// A folder that is removed with its files when the test ends.
pub struct Scratch(TempDir);

impl Scratch {
    /// Makes the folder, with files given by name and text.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let scratch = Self(TempDir::new().expect("a scratch folder can be made"));
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().expect("a file has a folder")).unwrap();
        fs::write(path, contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The names in the folder, sorted.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap().flatten();
        let mut names: Vec<_> = entries.map(|it| it.file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        command_in(self.0.path(), arguments)
    }

    /// Runs `trishape` in the folder.
    pub fn trishape(&self, arguments: &[&str]) -> Ran {
        self.command(arguments).output().expect("the binary starts").into()
    }
}

/// `walk.tvp` and `walk.tvs`: a walk along a list, which goes one step too far with `-D FAULTY`.
pub fn walk() -> Scratch {
    const PROGRAM: &str = r#"%p x(v) unique
%p n(u, v) function
%%
%action NotNull() { %f { x(v) } %p E(v) x(v) }
%action IsNull() { %f { x(v) } %p !(E(v) x(v)) }
%action Next() {
  %t "x = x->n"
  %f { E(u) x(u) & n(u, v) }
  %message !(E(v) x(v)) -> "x may be NULL"
  { x(v) = E(u) x(u) & n(u, v) }
}
%%
head NotNull() body
head IsNull() done
body Next() head
#ifdef FAULTY
done Next() after
#endif
"#;
    const INPUT: &str = "%n = {a, b} %p = { sm = {b:1/2} x = {a} n = {a->b:1/2, b->b:1/2} }";
    Scratch::with(&[("walk.tvp", PROGRAM), ("walk.tvs", INPUT)])
}

/// `endless.tvp` and `endless.tvs`, whose fixpoint is out of reach.
pub fn endless() -> Scratch {
    Scratch::with(&[
        ("endless.tvp", include_str!("../hostile/endless.tvp")),
        ("endless.tvs", include_str!("../hostile/endless.tvs")),
    ])
}
