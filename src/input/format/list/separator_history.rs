//! Decides whether a comma or a space in a [list](super) separates two numbers or groups the digits of one. The
//! decision uses the digits themselves, the flags, and how the source has used that character before.

use crate::input::number::grouping::{Grouping, comma_grouping, may_lead_groups};
use crate::input::settings::InputSettings;
use crate::input::text::characters::is_quote;
use crate::input::text::tokens::{self, Gap, Piece};

const AMBIGUOUS_COMMAS: &str =
    "could be one number or several: --thousands reads the commas as grouping, --delimiter , as separators";
const AMBIGUOUS_SPACES: &str =
    "could be one number or several: --thousands reads the spaces as grouping, --delimiter ' ' as separators";
const FULL_FIRST_GROUP: &str =
    "could start a list or one number in groups: --delimiter ' ' reads a list, --join one number";
const AMBIGUOUS_WIDE_GROUPS: &str = "could be one number or several: remove its spaces, or give --delimiter ' '";
const TWO_GROUPS: &str = "is read as one number in two groups: --delimiter ' ' reads two numbers";
const STRAY_GROUP: &str = "looks like a group of digits among commas that separate: put a space after those";
const AMBIGUOUS_DECIMAL_COMMA: &str =
    "could have a decimal comma or be two numbers: use --column 1 for the first, --delimiter , for the second";

/// How a source has used commas and spaces so far.
#[derive(Default)]
pub struct SeparatorHistory {
    /// A comma with no space after it has separated two numbers.
    bare_comma_separated: bool,
    /// A comma of any kind has separated two numbers.
    comma_separated: bool,
    /// A comma has grouped digits.
    comma_grouped: bool,
    /// A space has grouped digits in threes.
    space_grouped: bool,
    /// A space has grouped digits in fives or sixes.
    space_grouped_widely: bool,
}

impl SeparatorHistory {
    /// Merges the pieces of a line into one for each number. `is_cut` says that `line` is a stretch with more to come.
    pub fn numbers(
        &mut self,
        mut pieces: Vec<Piece>,
        line: &str,
        is_cut: bool,
        settings: &InputSettings,
    ) -> Vec<Piece> {
        if !settings.hex {
            pieces = self.group_by_commas(pieces, line, is_cut, settings);
        }
        if !settings.hex && (settings.spaces_group || settings.thousands) && settings.delimiter != Some(' ') {
            pieces = self.group_by_spaces(pieces, line, is_cut, settings);
        }
        tokens::join_operators(&mut pieces, line, settings.hex);
        pieces
    }

    /// Decides the meaning of each run of pieces that are connected by commas with no spaces.
    fn group_by_commas(
        &mut self,
        pieces: Vec<Piece>,
        line: &str,
        is_cut: bool,
        settings: &InputSettings,
    ) -> Vec<Piece> {
        let mut decided = Vec::with_capacity(pieces.len());
        let mut after_ambiguity = false;
        for run in pieces.chunk_by(|_, next| next.gap_before == Gap::Comma) {
            let span = run[0].span.start..run[run.len() - 1].span.end;
            let (before, after) = (&line[..span.start], &line[span.end..]);
            self.comma_separated |= run[0].gap_before == Gap::Listed && !after_ambiguity;
            // A line is only cut at a comma that cannot group, so a run across the cut is a list.
            let goes_on = (is_cut && after == ",") || run[0].gap_before == Gap::Comma;
            let is_quoted = before.ends_with(is_quote) && after.starts_with(is_quote);
            let commas_separate = self.bare_comma_separated || (self.comma_separated && !self.comma_grouped);
            let meaning = match run {
                [_] => RunMeaning::Separate,
                _ if goes_on || settings.delimiter == Some(',') => RunMeaning::Separate,
                [_, zeros] if matches!(&line[zeros.span.clone()], "0" | "00") && !commas_separate => {
                    RunMeaning::Ambiguous(AMBIGUOUS_DECIMAL_COMMA)
                }
                _ => match comma_grouping(&line[span.clone()]) {
                    Grouping::Certain => RunMeaning::One,
                    Grouping::Possible | Grouping::Indian if settings.thousands || is_quoted => RunMeaning::One,
                    Grouping::Possible if !commas_separate => RunMeaning::Ambiguous(AMBIGUOUS_COMMAS),
                    _ => RunMeaning::Separate,
                },
            };
            self.bare_comma_separated |= goes_on || (run.len() > 1 && meaning == RunMeaning::Separate);
            self.comma_grouped |= meaning == RunMeaning::One;
            self.comma_separated |= after.starts_with(',') && meaning == RunMeaning::Separate;
            after_ambiguity = matches!(meaning, RunMeaning::Ambiguous(_));
            meaning.apply(run, &mut decided);
        }
        if settings.delimiter != Some(',') {
            let is_stray = |piece: &&mut Piece| piece.gap_before == Gap::Comma && &line[piece.span.clone()] == "000";
            decided.iter_mut().filter(is_stray).for_each(|piece| piece.ambiguity = Some(STRAY_GROUP));
        }
        decided
    }

    /// Decides the meaning of each run of pieces that could be groups of digits with single spaces between them.
    fn group_by_spaces(
        &mut self,
        pieces: Vec<Piece>,
        line: &str,
        is_cut: bool,
        settings: &InputSettings,
    ) -> Vec<Piece> {
        let text = |piece: &Piece| &line[piece.span.clone()];
        let width_of = |piece: &Piece| {
            let whole = text(piece).split_once('.').map_or(text(piece), |(whole, _)| whole);
            (piece.gap_before == Gap::Space && whole.bytes().all(|byte| byte.is_ascii_digit())).then_some(whole.len())
        };
        let mut decided = Vec::with_capacity(pieces.len());
        let mut rest = &pieces[..];
        while let [first, following @ ..] = rest {
            let (digits, width) =
                (text(first).trim_start_matches(['+', '-', '\u{2212}']), following.first().and_then(width_of));
            let groups = || &following[..following.iter().take_while(|piece| width_of(piece) == width).count()];
            let may_lead = width.is_some_and(|width| may_lead_groups(digits, width));
            // A list that is padded with zeros looks just like a number whose first group is full.
            let may_be_group = matches!(width, Some(5 | 6))
                && width == Some(digits.len())
                && first.gap_before != Gap::Space
                && !digits.starts_with('0')
                && groups().iter().any(|group| text(group).starts_with('0'));
            let run;
            (run, rest) =
                rest.split_at(1 + if may_lead || (may_be_group && settings.strict) { groups().len() } else { 0 });
            let is_apart =
                first.gap_before != Gap::Space && rest.first().map_or(!is_cut, |next| next.gap_before != Gap::Space);
            let is_wide = width != Some(3);
            let meaning = match run {
                [_] => RunMeaning::Separate,
                _ if may_be_group => RunMeaning::Ambiguous(FULL_FIRST_GROUP),
                _ if run[1..].iter().any(|group| text(group).starts_with('0')) => RunMeaning::One,
                _ if is_wide && is_apart && self.space_grouped_widely => RunMeaning::Ambiguous(AMBIGUOUS_WIDE_GROUPS),
                _ if is_wide => RunMeaning::Separate,
                _ if is_apart && settings.thousands => RunMeaning::One,
                _ if is_apart && self.space_grouped => RunMeaning::Ambiguous(AMBIGUOUS_SPACES),
                _ => RunMeaning::Separate,
            };
            self.space_grouped |= meaning == RunMeaning::One && !is_wide;
            self.space_grouped_widely |= meaning == RunMeaning::One && is_wide;
            // An index and a padded value look like two groups.
            let has_two_groups = meaning == RunMeaning::One && run.len() == 2 && is_wide;
            let note = may_be_group
                .then_some(FULL_FIRST_GROUP)
                .or(has_two_groups.then_some(TWO_GROUPS))
                .filter(|_| !(may_be_group && settings.strict));
            meaning.apply(run, &mut decided);
            decided.last_mut().into_iter().for_each(|piece| piece.note = note);
        }
        decided
    }
}

/// How a run of pieces is read: as separate numbers, as one number, or as an error with this reason.
#[derive(PartialEq)]
enum RunMeaning {
    Separate,
    One,
    Ambiguous(&'static str),
}

impl RunMeaning {
    /// Appends the run to `decided`, merged into one piece unless its pieces are separate numbers.
    fn apply(self, run: &[Piece], decided: &mut Vec<Piece>) {
        let whole = Piece { span: run[0].span.start..run[run.len() - 1].span.end, is_grouped: true, ..run[0] };
        match self {
            Self::Separate => decided.extend_from_slice(run),
            Self::One => decided.push(whole),
            Self::Ambiguous(ambiguity) => decided.push(Piece { ambiguity: Some(ambiguity), ..whole }),
        }
    }
}
