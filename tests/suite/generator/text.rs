//! Two texts of one generated program: one to analyse and one to run. Both number its sites in the order written.

/// A file's index, and a line in it.
pub type Line = (usize, u64);

pub struct Rendered {
    pub files: Vec<(String, String)>,
    /// For each site, the line that its operation has to itself, or those of the assertions about its value.
    pub sites: Vec<Vec<Line>>,
}

const MARKS: [char; 4] = ['[', ']', '{', '}'];

/// Each stretch of text with the mark that follows it. `!` stands for `[!`.
fn pieces(text: &str) -> impl Iterator<Item = (&str, Option<char>)> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let Some(at) = text.find(MARKS) else { return Some((text, None)) };
        let mark = at + usize::from(text[at..].starts_with("[!"));
        rest = Some(&text[mark + 1..]);
        Some((&text[..at], text[mark..].chars().next()))
    })
}

pub fn plain(files: impl Iterator<Item = (String, String)>, types: &dyn Fn(usize) -> Vec<String>) -> Rendered {
    let mut rendered = Rendered { files: Vec::new(), sites: Vec::new() };
    for (file, (path, marked)) in files.enumerate() {
        let (mut text, mut line, mut closers) = (String::new(), 1, Vec::new());
        let mut write = |more: &str| {
            text += more;
            line += more.matches('\n').count() as u64;
            (file, line)
        };
        for (before, mark) in pieces(&marked) {
            write(before);
            match mark {
                Some('{') => {
                    let types = types(rendered.sites.len());
                    rendered.sites.push(types.iter().map(|_| write("\n(: ")).collect());
                    closers.push(types.iter().rev().map(|each| format!(" {each})\n")).collect());
                }
                Some(mark @ ('[' | '!')) => {
                    rendered.sites.push(vec![write(if mark == '[' { "\n(" } else { "\n" })]);
                    closers.push(if mark == '[' { ")\n" } else { "\n" }.to_owned());
                }
                Some(_) => _ = write(&closers.pop().unwrap()),
                None => {}
            }
        }
        rendered.files.push((path, text));
    }
    rendered
}

/// `soundness/runner.ss` defines what this calls.
pub fn instrumented(marked: &str) -> String {
    let (mut text, mut sites, mut closers) = (String::new(), 0.., Vec::new());
    for (before, mark) in pieces(marked) {
        text += before;
        let (opener, thunk, closer) = match mark {
            Some('{') => ("%observe", "", ")"),
            Some('[') => ("%call", "", ")"),
            Some('!') => ("%call", "(lambda ()", "))"),
            _ => {
                text += closers.pop().unwrap_or_default();
                continue;
            }
        };
        text += &format!("({opener} {} {thunk}", sites.next().unwrap());
        closers.push(closer);
    }
    text
}
