//! Lays out s-expressions within a line width.

use crate::limits::with_stack;
use crate::read::write_name;

#[derive(Clone, PartialEq, Eq)]
pub enum Doc {
    Text(String),
    /// The items, and their width on one line.
    List(Vec<Doc>, usize),
}

impl Doc {
    pub fn on_one_line(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::List(items, _) => format!(
                "({})",
                items.iter().map(|item| with_stack(|| item.on_one_line())).collect::<Vec<_>>().join(" ")
            ),
        }
    }

    pub fn width(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::List(_, width) => *width,
        }
    }

    pub fn laid_out(&self, width: usize) -> String {
        let mut out = String::new();
        self.write(0, width, &mut out);
        out
    }

    fn write(&self, indent: usize, width: usize, out: &mut String) {
        let items = match self {
            Self::Text(text) => return out.push_str(text),
            Self::List(items, _) => items,
        };
        let fits = indent + self.width() <= width;
        let inner = (indent + 2).min(width / 2);
        out.push('(');
        for (index, item) in items.iter().enumerate() {
            let follows = |word: &str| index > 0 && matches!(&items[index - 1], Self::Text(text) if text == word);
            let stays = fits || (index == 1 && matches!(items[0], Self::Text(_))) || follows("->");
            match index {
                0 => {}
                _ if stays => out.push(' '),
                _ => out.extend(std::iter::once('\n').chain(std::iter::repeat_n(' ', inner))),
            }
            with_stack(|| item.write(if fits { 0 } else { inner }, width, out));
        }
        out.push(')');
    }
}

pub fn text(text: &str) -> Doc {
    Doc::Text(text.to_owned())
}

pub fn list(items: impl IntoIterator<Item = Doc>) -> Doc {
    let items: Vec<Doc> = items.into_iter().collect();
    let width = items.iter().map(|item| item.width() + 1).sum::<usize>() + 1;
    Doc::List(items, width)
}

pub fn form(head: &str, items: impl IntoIterator<Item = Doc>) -> Doc {
    list(std::iter::once(text(head)).chain(items))
}

pub fn name(name: &str) -> Doc {
    let mut written = String::new();
    write_name(name, &mut written).map_or_else(|_| text(name), |()| Doc::Text(written))
}
