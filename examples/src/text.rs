//! From the bytes of a file to its words.

use std::borrow::Cow;
use std::fs;

use anyhow::{Result, bail};
use encoding_rs::{DecoderResult, Encoding};
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

use crate::File;

/// How to read text files.
#[derive(Debug, clap::Args)]
pub struct Decoding {
    /// The encoding of files that have no byte-order mark, such as windows-1252 or utf-16le
    #[arg(long, default_value = "utf-8", value_parser = encoding)]
    encoding: &'static Encoding,

    /// Read on past bytes that are not valid in the encoding
    #[arg(long)]
    lossy: bool,
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or("try utf-8, utf-16le, windows-1252 or shift_jis")
}

impl Decoding {
    /// The text of `file`, or `None` if it was [skipped](File::or_skip).
    pub fn read(&self, file: &File) -> Result<Option<String>> {
        file.or_skip(fs::read(&file.path).map_err(Into::into).and_then(|bytes| self.decode(&bytes)))
    }

    fn decode(&self, bytes: &[u8]) -> Result<String> {
        let (text, encoding, malformed) = self.encoding.decode(bytes);
        if text.contains('\0') {
            bail!("not text, as it has NUL characters; for UTF-16 with no byte-order mark, pass --encoding utf-16le");
        }
        if malformed && !self.lossy {
            let (line, name) = (first_malformed_line(encoding, bytes, text.len()), encoding.name());
            bail!("line {line} is not valid {name}; name its encoding, as in --encoding windows-1252, or pass --lossy");
        }
        Ok(text.into_owned())
    }
}

fn first_malformed_line(encoding: &'static Encoding, bytes: &[u8], decoded_length: usize) -> usize {
    // The decoder wants room for one more character.
    let mut valid = String::with_capacity(decoded_length + char::MAX.len_utf8());
    let (result, _) = encoding.new_decoder().decode_to_string_without_replacement(bytes, &mut valid, true);
    debug_assert!(matches!(result, DecoderResult::Malformed(..)));
    1 + valid.matches('\n').count()
}

/// The words of `text`, by Unicode's rules, in lower case and with one spelling for each accent and apostrophe.
pub fn words(text: &str) -> impl Iterator<Item = Cow<'_, str>> {
    text.unicode_words().map(|word| {
        if !word.is_ascii() {
            word.to_lowercase().replace('’', "'").nfc().collect()
        } else if word.bytes().any(|byte| byte.is_ascii_uppercase()) {
            word.to_ascii_lowercase().into()
        } else {
            word.into()
        }
    })
}
