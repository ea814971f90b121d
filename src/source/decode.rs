//! From bytes as people save them to text with `\n` line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// `None` if the bytes are not text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let (marked, mark_length) = Encoding::for_bom(bytes).unzip();
    let bytes = &bytes[mark_length.unwrap_or(0)..];
    let text = match marked.or_else(|| unmarked_utf16(bytes)) {
        Some(encoding) if encoding != UTF_8 => encoding.decode_without_bom_handling(bytes).0,
        _ => match str::from_utf8(bytes) {
            Ok(text) => text.into(),
            Err(_) => mixed_utf8_and_windows_1252(bytes).into(),
        },
    };
    let text = normalise(&text);
    (!text.contains('\0')).then_some(text)
}

/// Unifies line ends, and drops the end-of-file marks that old editors add.
pub fn normalise(text: &str) -> String {
    let text = match text.trim_end().strip_suffix('\x1a') {
        Some(text) => text.trim_end_matches('\x1a'),
        None => text.trim_end_matches('\0'),
    };
    if text.contains('\r') {
        // A file whose CRLF was converted a second time has CR CR LF.
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    }
}

/// Source text is mostly ASCII, so in UTF-16 every other byte is mostly 0.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(1024)];
    let zeros = |half: usize| sample.chunks_exact(2).filter(|unit| unit[half] == 0).count();
    match (zeros(0) * 4 > sample.len(), zeros(1) * 4 > sample.len()) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// Line by line, since a file that several editors have touched may hold both.
fn mixed_utf8_and_windows_1252(bytes: &[u8]) -> String {
    let decode_line = |line| match str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    };
    bytes.split_inclusive(|&byte| byte == b'\n').map(decode_line).collect()
}

#[cfg(test)]
mod tests {
    use super::decode;

    const TEXT: &str = "// café\n%p x(v)\n";

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        let marked = format!("\u{feff}{TEXT}");
        let files = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(TEXT, u16::to_le_bytes),
            utf16(TEXT, u16::to_be_bytes),
            b"// caf\xe9\n%p x(v)\n".to_vec(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            format!("{TEXT}\x1a").into_bytes(),
        ];
        for bytes in files {
            assert_eq!(decode(&bytes).as_deref(), Some(TEXT), "{bytes:?}");
        }
    }

    #[test]
    fn a_binary_file_is_not_text() {
        assert_eq!(decode(b"\x7fELF\x02\x01\x01\0\0\0\0\0\x03"), None);
    }
}
