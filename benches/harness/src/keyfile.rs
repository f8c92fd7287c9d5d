//! Reads the user's own keys, one a line.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::keys::KeyType;

/// The distinct keys of a file, in its order.
pub fn read(path: &Path, key_type: KeyType) -> Result<Vec<String>> {
    let keys = fs::read(path).map_err(Into::into).and_then(|bytes| parse(&bytes, key_type));
    keys.with_context(|| format!("cannot take keys from {}", path.display()))
}

fn parse(bytes: &[u8], key_type: KeyType) -> Result<Vec<String>> {
    let text = decode(bytes)?.replace("\r\n", "\n");
    let (mut keys, mut seen) = (Vec::new(), HashSet::new());
    for (line, number) in text.split(['\n', '\r']).zip(1..) {
        // Files that were joined have a byte-order mark on later lines too.
        let line = line.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        ensure!(!line.contains('\0'), "line {number} has a NUL character: {SAVE_AS}");
        let key = match key_type {
            _ if line.is_empty() => continue,
            KeyType::String => line.to_owned(),
            KeyType::U64 => match line.parse::<u64>() {
                Ok(key) => key.to_string(),
                Err(_) => bail!("line {number}, {line:?}, is not a u64: use --key-type string"),
            },
        };
        if seen.insert(key.clone()) {
            keys.push(key);
        }
    }
    ensure!(!keys.is_empty(), "it has no keys: write one a line");
    Ok(keys)
}

const SAVE_AS: &str = "save the file as UTF-8 text";

pub fn decode(bytes: &[u8]) -> Result<String> {
    // Without a mark, UTF-16 shows by its zero bytes: each line break has one, in the high half.
    let zeros = |offset| bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let unmarked = |high: usize| bytes.len().is_multiple_of(2) && zeros(high) > zeros(1 - high).max(bytes.len() / 16);
    match bytes {
        [0xff, 0xfe, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(bytes, u16::from_be_bytes),
        _ if unmarked(1) => utf16(bytes, u16::from_le_bytes),
        _ if unmarked(0) => utf16(bytes, u16::from_be_bytes),
        _ => str::from_utf8(bytes).map(str::to_owned).or_else(|error| {
            let line = 1 + bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
            bail!("line {line} is neither UTF-8 nor UTF-16: {SAVE_AS}")
        }),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, rest) = bytes.as_chunks();
    let text: Option<String> = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok).collect();
    text.filter(|_| rest.is_empty()).with_context(|| format!("it is broken UTF-16: {SAVE_AS}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_keys() {
        let plain = "pear\nnaïve café\n梨🍐\n";
        let texts = [
            plain.to_owned(),
            plain.trim_end().to_owned(),
            format!("\u{feff}{plain}"),
            plain.replace('\n', "\r\n"),
            plain.replace('\n', "\r"),
            plain.replace('\n', " \n\n\t\n"),
            format!("\u{feff}{plain}\u{feff}{plain}"),
        ];
        for text in texts {
            let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
            for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                assert_eq!(parse(&bytes, KeyType::String).unwrap(), ["pear", "naïve café", "梨🍐"], "{bytes:?}");
            }
        }
    }

    #[test]
    fn integers_are_distinct_by_value() {
        assert_eq!(parse(b"7\n007\n0\n", KeyType::U64).unwrap(), ["7", "0"]);
    }

    #[test]
    fn errors_name_the_cause() {
        let error = |bytes: &[u8], key_type| parse(bytes, key_type).unwrap_err().to_string();
        assert!(error(b"", KeyType::String).contains("no keys"));
        assert!(error(b"\xef\xbb\xbf\r\n \n", KeyType::String).contains("no keys"));
        assert!(error(b"a\ncaf\xe9\n", KeyType::String).contains("line 2 is neither"));
        assert!(error(b"\xff\xfea\0b", KeyType::String).contains("broken UTF-16"));
        assert!(error(b"\xff\xfe\0\0a\0\0\0", KeyType::String).contains("NUL"));
        assert!(error(b"1\r\n\r\nx\r\n", KeyType::U64).contains("line 3, \"x\""));
        let missing = read(Path::new("no-such-file"), KeyType::String).unwrap_err();
        assert!(missing.to_string().contains("no-such-file"));
    }
}
