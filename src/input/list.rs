//! Lists: numbers between separators, some of which may also group digits.

use super::Settings;
use super::batch::Sink;
use super::characters::{is_quote, quoted, trimmed, uncommented};
use super::head::is_closing;
use super::literal::are_groups;
use super::tokens::{self, Gap, Piece};

const COMMA_DOUBT: &str =
    "could be one number or several: --thousands reads the commas as grouping, --delimiter , as separators";
const SPACE_DOUBT: &str =
    "could be one number or several: --thousands reads the spaces as grouping, --delimiter ' ' as separators";
const STRAY_DOUBT: &str = "looks like a group of digits among commas that separate: put a space after those";
const DECIMAL_DOUBT: &str =
    "could have a decimal comma or be two numbers: use --column 1 for the first, --delimiter , for the second";

/// What a source has shown so far about its habits, and what one line leaves to the next.
#[derive(Default)]
pub struct List {
    /// A comma with no space after it has separated; any comma has; a comma has grouped; a space has.
    bare_comma_separated: bool,
    comma_separated: bool,
    comma_grouped: bool,
    space_grouped: bool,
    in_tuple: bool,
    /// The gap in which a line was cut, which the next stretch starts after.
    cut_gap: Option<Gap>,
    /// The lines so far that ended in a backslash, and the first one's number. No text if too long.
    continued: Option<(u64, Option<String>)>,
    /// An `end.`, which is only a closing if nothing follows.
    closing: Option<(u64, String)>,
}

impl List {
    /// Whether a line of digits alone would simply be a number now.
    pub fn is_at_rest(&self) -> bool {
        self.continued.is_none() && self.closing.is_none() && self.cut_gap.is_none()
    }

    /// Takes a line, or a stretch of one that `is_cut` short.
    pub fn line(&mut self, line: &str, is_cut: bool, sink: &mut Sink) {
        let text = uncommented(line);
        let body = text
            .trim_end()
            .strip_suffix('\\')
            .filter(|_| !is_cut && text.len() == line.len() && sink.batch.origin.is_some());
        if body.is_none() && self.continued.is_none() {
            return self.numbers(text, is_cut, sink);
        }
        let (first_line, mut joined) = self.continued.take().unwrap_or((sink.line, Some(String::new())));
        let mut sink = Sink { line: first_line, batch: sink.batch, has_noted: sink.has_noted, ..*sink };
        if let Some(long) = joined.take_if(|joined| joined.len() > sink.settings.longest_token()) {
            sink.refuse(&long, &sink.settings.too_large());
        }
        match (joined, body) {
            (joined, Some(body)) => {
                self.continued = Some((first_line, joined.map(|joined| joined + body.trim_start())))
            }
            (Some(joined), None) if trimmed(text).is_empty() => {
                _ = sink.refuse(&joined, "is cut short: nothing follows its `\\`")
            }
            (Some(joined), None) => self.numbers(&(joined + text.trim_start()), is_cut, &mut sink),
            (None, None) => {}
        }
    }

    pub fn finish(&mut self, sink: &mut Sink) {
        self.line("", false, sink);
        if let Some((line, text)) = self.closing.take() {
            sink.line = line;
            sink.title(&text);
        }
    }

    fn numbers(&mut self, line: &str, is_cut: bool, sink: &mut Sink) {
        let settings = sink.settings;
        let mut pieces = tokens::split(line, settings.delimiter, settings.hex);
        if let Some((first, gap)) = pieces.first_mut().zip(self.cut_gap)
            && (first.span.start == 0 || gap == Gap::Listed)
        {
            first.gap_before = gap;
        }
        self.cut_gap = is_cut.then(|| match pieces.last() {
            Some(last) => tokens::gap(&line[last.span.end..]),
            None if self.cut_gap == Some(Gap::Listed) || tokens::gap(line) == Gap::Listed => Gap::Listed,
            None => Gap::Other,
        });
        if !pieces.is_empty()
            && let Some((line, text)) = self.closing.take()
        {
            sink.batch.report(Some(line), true, &format!("{} is not a number, and more follows it", quoted(&text)));
        }
        if is_closing(line) && sink.batch.origin.is_some() {
            return self.closing = Some((sink.line, trimmed(line).into()));
        }
        if !settings.hex {
            pieces = self.group_by_commas(pieces, line, is_cut, settings);
            pieces = self.group_by_spaces(pieces, line, is_cut, settings);
        }
        tokens::join_operators(&mut pieces, line);
        for Piece { span, is_grouped, doubt, .. } in pieces {
            let label = self.without_tuple_marks(&line[span.clone()], &line[span.end..]);
            match doubt {
                Some(doubt) => sink.refuse(label, doubt),
                None if is_grouped => sink.token(label, &label.replace([',', ' '], "")),
                None => label.is_empty() || sink.token(label, label),
            };
        }
    }

    /// `(2, 3, 5)` has a parenthesis too many at each end.
    fn without_tuple_marks<'t>(&mut self, token: &'t str, after: &str) -> &'t str {
        let surplus = || token.matches('(').count() as i64 - token.matches(')').count() as i64;
        if let Some(inner) = token.strip_prefix('(').filter(|_| after.starts_with(',') && surplus() == 1) {
            self.in_tuple = true;
            inner.trim_start()
        } else if let Some(inner) = token.strip_suffix(')').filter(|_| self.in_tuple && surplus() == -1) {
            self.in_tuple = false;
            inner.trim_end()
        } else {
            token
        }
    }

    /// Settles each run of pieces that bare commas connect.
    fn group_by_commas(&mut self, pieces: Vec<Piece>, line: &str, is_cut: bool, settings: &Settings) -> Vec<Piece> {
        let mut settled = Vec::with_capacity(pieces.len());
        let mut after_doubt = false;
        for run in pieces.chunk_by(|_, next| next.gap_before == Gap::Comma) {
            let span = run[0].span.start..run[run.len() - 1].span.end;
            let (before, after) = (&line[..span.start], &line[span.end..]);
            self.comma_separated |= run[0].gap_before == Gap::Listed && !after_doubt;
            // A line is only cut at a comma that cannot group, so a run across the cut is a list.
            let goes_on = (is_cut && after == ",") || run[0].gap_before == Gap::Comma;
            let is_quoted = before.ends_with(is_quote) && after.starts_with(is_quote);
            let commas_separate = self.bare_comma_separated || (self.comma_separated && !self.comma_grouped);
            let reading = match run {
                [_] => Reading::Separate,
                _ if goes_on || settings.delimiter == Some(',') => Reading::Separate,
                [_, zeros] if matches!(&line[zeros.span.clone()], "0" | "00") && !commas_separate => {
                    Reading::Doubt(DECIMAL_DOUBT)
                }
                _ => match comma_grouping(&line[span.clone()]) {
                    Grouping::Certain => Reading::One,
                    Grouping::Possible | Grouping::Indian if settings.thousands || is_quoted => Reading::One,
                    Grouping::Possible if !commas_separate => Reading::Doubt(COMMA_DOUBT),
                    _ => Reading::Separate,
                },
            };
            self.bare_comma_separated |= goes_on || (run.len() > 1 && reading == Reading::Separate);
            self.comma_grouped |= reading == Reading::One;
            self.comma_separated |= after.starts_with(',') && reading == Reading::Separate;
            after_doubt = matches!(reading, Reading::Doubt(_));
            reading.apply(run, &mut settled);
        }
        if settings.delimiter != Some(',') {
            let is_stray = |piece: &&mut Piece| piece.gap_before == Gap::Comma && &line[piece.span.clone()] == "000";
            settled.iter_mut().filter(is_stray).for_each(|piece| piece.doubt = Some(STRAY_DOUBT));
        }
        settled
    }

    /// Settles each run of three-digit pieces that single spaces connect to a short one.
    fn group_by_spaces(&mut self, pieces: Vec<Piece>, line: &str, is_cut: bool, settings: &Settings) -> Vec<Piece> {
        let text = |piece: &Piece| &line[piece.span.clone()];
        let is_group = |piece: &Piece| {
            let whole = text(piece).split_once('.').map_or(text(piece), |(whole, _)| whole);
            piece.gap_before == Gap::Space && whole.len() == 3 && whole.bytes().all(|byte| byte.is_ascii_digit())
        };
        let mut settled = Vec::with_capacity(pieces.len());
        let mut rest = &pieces[..];
        while let [first, following @ ..] = rest {
            let may_lead = settings.delimiter != Some(' ')
                && following.first().is_some_and(is_group)
                && are_groups(&[text(first).trim_start_matches(['+', '-', '\u{2212}'])]);
            let run;
            (run, rest) = rest
                .split_at(1 + if may_lead { following.iter().take_while(|piece| is_group(piece)).count() } else { 0 });
            let is_apart =
                first.gap_before != Gap::Space && rest.first().map_or(!is_cut, |next| next.gap_before != Gap::Space);
            let reading = match run {
                [_] => Reading::Separate,
                _ if run[1..].iter().any(|group| text(group).starts_with('0')) => Reading::One,
                _ if is_apart && settings.thousands => Reading::One,
                _ if is_apart && self.space_grouped => Reading::Doubt(SPACE_DOUBT),
                _ => Reading::Separate,
            };
            self.space_grouped |= reading == Reading::One;
            reading.apply(run, &mut settled);
        }
        settled
    }
}

/// How a run of pieces is read.
#[derive(PartialEq)]
enum Reading {
    Separate,
    One,
    Doubt(&'static str),
}

impl Reading {
    fn apply(self, run: &[Piece], settled: &mut Vec<Piece>) {
        let whole = Piece { span: run[0].span.start..run[run.len() - 1].span.end, is_grouped: true, ..run[0] };
        match self {
            Self::Separate => settled.extend_from_slice(run),
            Self::One => settled.push(whole),
            Self::Doubt(doubt) => settled.push(Piece { doubt: Some(doubt), ..whole }),
        }
    }
}

/// Whether the commas in a text group digits.
pub enum Grouping {
    No,
    /// They may, in threes.
    Possible,
    /// They may, in twos before the last three.
    Indian,
    /// They must: a group starts with a zero, as no item of a list would.
    Certain,
}

/// The digits may be part of an expression, or have a fraction.
pub fn comma_grouping(text: &str) -> Grouping {
    let mut groups: Vec<&str> = text.split(',').collect();
    let last = groups.len() - 1;
    if last == 0 {
        return Grouping::No;
    }
    let (first, final_part, is_other) = (groups[0], groups[last], |c: char| !c.is_ascii_digit());
    groups[0] = first.rsplit(is_other).next().unwrap_or_default();
    groups[last] = final_part.split(is_other).next().unwrap_or_default();
    let (before, after) = (&first[..first.len() - groups[0].len()], &final_part[groups[last].len()..]);
    let ends_number = |c: Option<char>| c.is_none_or(|c| "+-*/%^<()!#\u{2212}".contains(c));
    let stands_apart =
        ends_number(before.chars().next_back()) && (ends_number(after.chars().next()) || after.starts_with('.'));
    let is_pair = |group: &&str| group.len() == 2 && !group.contains(is_other);
    let is_indian = last > 1
        && groups[0].len() <= 2
        && groups[1..last].iter().all(is_pair)
        && are_groups(&[groups[0], groups[last]]);
    if !stands_apart || !(is_indian || are_groups(&groups)) {
        Grouping::No
    } else if groups[1..].iter().any(|group| group.starts_with('0')) {
        Grouping::Certain
    } else if is_indian {
        Grouping::Indian
    } else {
        Grouping::Possible
    }
}
