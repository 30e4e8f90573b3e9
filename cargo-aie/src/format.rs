//! Formats the programs of one file.

use crate::draft::Draft;
use crate::error::{Error, Problem};
use crate::invocations::{self, Invocation};
use crate::lex::{Lexed, has_comment};
use crate::rustfmt::Rustfmt;
use crate::stand_in::{self, StandIns};

const MOST_ROUNDS: usize = 10;

/// The layout of one macro can move another, so this goes on until nothing changes. A second run then changes nothing.
pub fn file(original: &str, rustfmt: &Rustfmt, formats_rust: bool) -> Result<String, Error> {
    let mut text = original.to_owned();
    if rustfmt.is_disabled() {
        return Ok(text);
    }
    // Mistakes are looked for first, while their places are those that the user sees.
    for invocation in invocations::find(&Lexed::new(original)?) {
        Program::parse(original, invocation)?;
    }
    for round in 0..MOST_ROUNDS {
        let mut next = programs(&text, rustfmt)?;
        if formats_rust {
            next = rustfmt.format(&next)?;
        } else if round == 0 && next != text {
            // Only rustfmt can say whether the Rust around the macros parses.
            rustfmt.format(&text)?;
        }
        if next == text {
            return Ok(text);
        }
        text = next;
    }
    Err(Error::Unsettled)
}

/// Formats the outermost programs, then those in them, and so on.
fn programs(text: &str, rustfmt: &Rustfmt) -> Result<String, Error> {
    let mut text = text.to_owned();
    for depth in 0.. {
        let found = invocations::find(&Lexed::new(&text)?).into_iter().filter(|found| found.depth == depth);
        let programs = found.map(|found| Program::parse(&text, found)).collect::<Result<Vec<_>, _>>()?;
        if programs.is_empty() {
            break;
        }
        let mut formatted = text.clone();
        for (program, body) in programs.iter().zip(lay_out(&programs, rustfmt)?).rev() {
            let Invocation { start, body: bytes, .. } = &program.invocation;
            formatted.replace_range(bytes.clone(), &body);
            let head = *start..bytes.start - 1;
            if !has_comment(&text[head.clone()]) {
                formatted.replace_range(head, if program.has_braces() { "aie! " } else { "aie!" });
            }
        }
        text = formatted;
    }
    Ok(text)
}

/// The new body of each program. They go through rustfmt together, since it is slow to start.
fn lay_out(programs: &[Program<'_>], rustfmt: &Rustfmt) -> Result<Vec<String>, Error> {
    let mut drafts: Vec<Draft<'_>> = programs.iter().map(|program| program.draft(rustfmt)).collect();
    loop {
        let rust: String = drafts.iter().map(Draft::rust).collect();
        let formatted = rustfmt.lay_out(&rust).map_err(|error| blame(programs, rustfmt).unwrap_or(error))?;
        let mut items = Lexed::new(&formatted).map(|file| items(&file)).unwrap_or_default().into_iter();
        let (mut bodies, mut is_final) = (Vec::new(), true);
        for (program, draft) in programs.iter().zip(&mut drafts) {
            let gaps = items.next().and_then(|item| draft.gaps(&Lexed::new(item).ok()?));
            let gaps = gaps.ok_or_else(|| program.error(Problem::Unfaithful))?;
            is_final &= !draft.break_lists(&gaps);
            bodies.push(draft.restore(&gaps, program.newline()));
        }
        if is_final {
            return programs.iter().zip(bodies).map(|(program, body)| program.finish(body, rustfmt)).collect();
        }
    }
}

/// The text of each item, of a file whose items all end in braces.
fn items<'a>(file: &Lexed<'a>) -> Vec<&'a str> {
    let (mut items, mut start, mut index) = (Vec::new(), 0, 0);
    while index < file.len() {
        if file.token(index) == "{" {
            let end = file.bytes(file.partner(index)).end;
            items.push(&file.text[std::mem::replace(&mut start, end)..end]);
        }
        index = file.after(index);
    }
    items
}

/// Finds the program that rustfmt refuses. Its message quotes stand-ins, so only the headline is kept.
fn blame(programs: &[Program<'_>], rustfmt: &Rustfmt) -> Option<Error> {
    programs.iter().find_map(|program| {
        let Err(Error::Tool(_, message)) = rustfmt.lay_out(&program.draft(rustfmt).rust()) else { return None };
        let headline = message.lines().find_map(|line| line.strip_prefix("error")?.split_once(": "));
        Some(program.error(Problem::Rust(headline.map_or(message.trim(), |(_, headline)| headline).to_owned())))
    })
}

struct Program<'a> {
    file: &'a str,
    invocation: Invocation,
    body: Lexed<'a>,
    stand_ins: StandIns,
}

impl<'a> Program<'a> {
    fn parse(file: &'a str, invocation: Invocation) -> Result<Self, Error> {
        let text = &file[invocation.body.clone()];
        let error = |offset, problem| Error::at(file, invocation.body.start + offset, problem);
        let source = aie_syntax::parse(text.parse().map_err(|_| error(0, Problem::Tokens))?);
        let stand_ins = stand_in::find(text, &source).map_err(|(offset, kind)| error(offset, Problem::Syntax(kind)))?;
        Ok(Self { file, body: Lexed::new(text)?, stand_ins, invocation })
    }

    fn draft(&self, rustfmt: &Rustfmt) -> Draft<'_> {
        let line = self.line_before();
        let indent = &line[..line.len() - line.trim_start().len()];
        Draft::new(&self.body, &self.stand_ins, width(indent, rustfmt) / rustfmt.tab_spaces())
    }

    /// Checks the new body. A macro that was on one line stays there, if it is one statement and fits.
    fn finish(&self, body: String, rustfmt: &Rustfmt) -> Result<String, Error> {
        if !Lexed::new(&body).is_ok_and(|body| body.says_the_same_as(&self.body)) {
            return Err(self.error(Problem::Unfaithful));
        }
        let inner = body.trim();
        let one_line = if self.has_braces() && !inner.is_empty() { format!(" {inner} ") } else { inner.to_owned() };
        let fits = width(self.line_before(), rustfmt) + width(&one_line, rustfmt) < rustfmt.max_width();
        Ok(if fits && !inner.contains('\n') && !self.body.text.contains('\n') { one_line } else { body })
    }

    /// The line of the opening bracket, up to and with it.
    fn line_before(&self) -> &'a str {
        self.file[..self.invocation.body.start].rsplit('\n').next().unwrap_or_default()
    }

    fn has_braces(&self) -> bool {
        self.line_before().ends_with('{')
    }

    /// As the line of the opening bracket ends, or else the line before it.
    fn newline(&self) -> &'static str {
        let start = self.invocation.body.start;
        let end = self.file[start..].find('\n').map(|offset| start + offset).or(self.file.rfind('\n'));
        if end.is_some_and(|end| self.file[..end].ends_with('\r')) { "\r\n" } else { "\n" }
    }

    fn error(&self, problem: Problem) -> Error {
        Error::at(self.file, self.invocation.start, problem)
    }
}

fn width(text: &str, rustfmt: &Rustfmt) -> usize {
    text.chars().map(|character| if character == '\t' { rustfmt.tab_spaces() } else { 1 }).sum()
}
