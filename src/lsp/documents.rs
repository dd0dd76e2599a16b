//! The editor's folders and open documents, and which build each file belongs to.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{TextDocumentContentChangeEvent, Uri};

use super::drift::Drift;
use super::text::Text;
use super::uri;
use super::wire::{Order, Scope};

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: Text,
    pub last_readable: Option<String>,
}

impl Document {
    pub fn change(&mut self, change: TextDocumentContentChangeEvent) -> Drift {
        let new = match change.range {
            Some(range) => self.text.with_replaced(range, &change.text),
            None => Text::new(change.text),
        };
        Drift::between(&std::mem::replace(&mut self.text, new), &self.text)
    }

    pub fn order(&self, path: &Path, text: &str) -> Order {
        Order::SetBuffer { path: path.to_owned(), uri: self.uri.clone(), text: text.to_owned() }
    }
}

#[derive(Default)]
pub struct Documents {
    folders: BTreeSet<Scope>,
    pub open: BTreeMap<PathBuf, Document>,
}

impl Documents {
    pub fn add_folder(&mut self, uri: &Uri) {
        let Some(spelled) = uri::path_of(uri) else { return };
        let folder = uri::resolved(&spelled);
        // An editor that finds no project offers the folder that it was started in.
        if folder.is_dir()
            && folder.parent().is_some()
            && dirs::home_dir().is_none_or(|home| uri::resolved(&home) != folder)
        {
            self.folders.insert(Scope { folder, spelled, only_file: None });
        }
    }

    pub fn remove_folder(&mut self, uri: &Uri) {
        let spelled = uri::path_of(uri);
        self.folders.retain(|scope| Some(&scope.spelled) != spelled.as_ref());
    }

    fn folder_around(&self, path: &Path) -> Option<&Scope> {
        self.folders.iter().rfind(|scope| path.starts_with(&scope.folder))
    }

    /// The path by which a build knows a file. A link to a file outside its project stays in the project.
    pub fn path_of(&self, uri: &Uri) -> Option<PathBuf> {
        if let Some((path, _)) = self.open.iter().find(|(_, document)| document.uri == *uri) {
            return Some(path.clone());
        }
        let spelled = uri::path_of(uri)?;
        let (link, target) = (uri::resolved(spelled.parent()?).join(spelled.file_name()?), uri::resolved(&spelled));
        Some(if self.folder_around(&target).is_some() { target } else { link })
    }

    pub fn scope_of(&self, path: &Path) -> Scope {
        self.folder_around(path).cloned().unwrap_or_else(|| {
            let spelled = self.open.get(path).and_then(|document| uri::path_of(&document.uri));
            let [folder, spelled] =
                [path, spelled.as_deref().unwrap_or(path)].map(|path| path.parent().unwrap_or(path).to_owned());
            Scope { folder, spelled, only_file: Some(path.to_owned()) }
        })
    }

    pub fn scopes(&self) -> BTreeSet<Scope> {
        self.open.keys().map(|path| self.scope_of(path)).chain(self.folders.iter().cloned()).collect()
    }

    /// What brings a new worker up to date.
    pub fn replay(&self) -> Vec<Order> {
        let orders = self.open.iter().flat_map(|(path, document)| {
            let earlier = document.last_readable.iter().filter(|text| **text != document.text.content);
            earlier.chain([&document.text.content]).map(|text| document.order(path, text))
        });
        orders.collect()
    }
}
