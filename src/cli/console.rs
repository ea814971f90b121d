//! Standard output and standard error.

use std::env;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};

use crate::source::{Error, Result};

/// Whether to colour what goes to a stream.
fn wants_colour(stream: &impl IsTerminal) -> bool {
    stream.is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

/// Writes to standard output. The writer is told whether to use colour.
pub fn print(write: impl FnOnce(bool, &mut dyn Write) -> io::Result<()>) -> Result<()> {
    let colour = wants_colour(&io::stdout());
    buffered(io::stdout().lock(), |out| write(colour, out))
        .map_err(|cause| Error::new(format!("cannot write to standard output: {cause}")))
}

/// Writes to standard error, whose failure could be reported nowhere.
pub fn remark(write: impl FnOnce(bool, &mut dyn Write) -> io::Result<()>) {
    let colour = wants_colour(&io::stderr());
    let _ = buffered(io::stderr().lock(), |out| write(colour, out));
}

pub fn error(error: &Error) {
    remark(|colour, out| writeln!(out, "{}", error.render(colour)));
}

pub fn warn(warning: &Error) {
    remark(|colour, out| writeln!(out, "{}\n", warning.render_as("warning", colour)));
}

/// A reader that closes its pipe has seen all that it wants, so that is no failure.
pub fn buffered(
    stream: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, stream);
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
