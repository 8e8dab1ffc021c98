//! How `check` and `filter` begin a line about a number: `-H` says where it came from, and `--print` shows its value.

use std::borrow::Cow;
use std::io::Write;

use clap::{Args, ValueEnum};

use super::console::Console;
use super::json::write_u64;
use super::render;
use crate::input::{InputBatch, Origin, escaped};

/// The values of `--print`.
#[derive(Clone, Copy, ValueEnum)]
enum ValueNotation {
    Decimal,
    Hex,
}

/// Options that say how a number is shown.
#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Output")]
pub struct LabelOptions {
    /// Start each line with FILE:LINE, as grep does; JSON gains the fields file, line and field
    #[arg(short = 'H', long)]
    pub with_filename: bool,

    /// Show the value of each number, in place of its text or its row
    #[arg(long, value_enum, value_name = "RADIX")]
    print: Option<ValueNotation>,
}

impl LabelOptions {
    pub fn prints_values(self) -> bool {
        self.print.is_some()
    }

    /// Returns the label of the number at `index`, or its value if `--print` asks for that.
    pub fn subject(self, batch: &InputBatch, index: usize) -> String {
        let mut text = Vec::new();
        Self { with_filename: false, ..self }.write(&mut text, batch, index, batch.label(index));
        String::from_utf8_lossy(&text).into_owned()
    }

    /// Appends `FILE:LINE: `, if `-H` asks for it.
    pub fn write_origin(self, text: &mut Vec<u8>, origin: Origin) {
        if self.with_filename {
            let (file, line) = render::place(origin);
            text.extend(escaped(file, &[]).as_bytes());
            text.push(b':');
            write_u64(text, line);
            text.extend(b": ");
        }
    }

    /// Appends the start of the line for the number at `index`. `typed` is its label or its row.
    #[inline(always)]
    pub fn write(self, text: &mut Vec<u8>, batch: &InputBatch, index: usize, typed: &[u8]) {
        if self.with_filename {
            self.write_origin(text, batch.origin(index));
        }
        match self.print {
            None => text.extend(typed),
            Some(ValueNotation::Decimal) => batch.write_decimal(index, text),
            Some(ValueNotation::Hex) => write_hex(text, batch, index),
        }
    }

    /// Like [`Self::write`], but on a terminal a long number is shortened, unless its value was asked for.
    #[inline]
    pub fn write_shortened(
        self,
        text: &mut Vec<u8>,
        batch: &InputBatch,
        index: usize,
        typed: &[u8],
        console: &Console,
    ) {
        let typed = match console.is_terminal {
            true => Cow::from(render::shortened(&String::from_utf8_lossy(typed), console).as_bytes().to_vec()),
            false => Cow::from(typed),
        };
        self.write(text, batch, index, &typed);
    }
}

/// Appends a number as `generate --hex` writes it.
fn write_hex(text: &mut Vec<u8>, batch: &InputBatch, index: usize) {
    let written = match batch.numbers.limbs(index) {
        // A negative number is stored as 0.
        &[word] if word > 0 => write!(text, "{word:#X}"),
        _ => write!(text, "{:#X}", batch.value(index)),
    };
    written.expect("writing to a Vec cannot fail");
}
