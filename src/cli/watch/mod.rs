//! `spidey build --watch`.
//!
//! It watches folders, never files, so a file that is replaced by renaming is still seen. Each round sets its watches
//! afresh before it builds, so a change during a build leads to another.

mod interest;

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use notify::{Event, EventKindMask, RecommendedWatcher, RecursiveMode, Watcher};

use super::arguments::BuildArguments;
use super::{Failure, Passed, complain};
use crate::report::printable;
use interest::Interest;

/// Saving is several events, and a branch switch is many.
const QUIET: Duration = Duration::from_millis(100);
const LONGEST_DELAY: Duration = Duration::from_secs(2);

type Notice = notify::Result<Event>;

pub fn watch(arguments: &BuildArguments) -> Passed {
    let (sender, notices) = mpsc::channel();
    let mut interest = Interest::new(arguments)?;
    let mut watcher = new_watcher(&sender, interest.folders())?;
    loop {
        let mut newly_read = Vec::new();
        let passed = super::build::build(arguments, |files, project| newly_read = interest.note_read(files, project));
        if super::is_output_closed() {
            return passed;
        }
        if let Err(failure) = passed {
            failure.show();
        }
        add_folders(&mut watcher, newly_read)?;
        complain("watching for changes; Ctrl-C stops\n");
        let changed = next_change(&notices, &interest);
        complain(&format!("\n{} changed\n", printable(&interest.shown(changed))));
        interest.survey(arguments);
        watcher = new_watcher(&sender, interest.folders())?;
    }
}

fn new_watcher(sender: &Sender<Notice>, folders: Vec<PathBuf>) -> Result<RecommendedWatcher, Failure> {
    let changes_only = notify::Config::default().with_event_kinds(EventKindMask::CORE);
    let mut watcher = RecommendedWatcher::new(sender.clone(), changes_only)
        .map_err(|error| Failure(format!("cannot watch files: {error}")))?;
    add_folders(&mut watcher, folders).map(|()| watcher)
}

fn add_folders(watcher: &mut RecommendedWatcher, folders: Vec<PathBuf>) -> Result<(), Failure> {
    for folder in folders {
        // A folder that has gone, or may not be read, is seen again through its parent.
        if let Err(error) = watcher.watch(&folder, RecursiveMode::NonRecursive)
            && matches!(error.kind, notify::ErrorKind::MaxFilesWatch)
        {
            return Err(Failure(format!(
                "cannot watch {}: the system allows no more watches; raise its limit, or `exclude` folders in spidey.toml",
                folder.display()
            )));
        }
    }
    Ok(())
}

/// Waits for a change that matters, and then for those that come with it. `None` if events were lost.
fn next_change(notices: &Receiver<Notice>, interest: &Interest) -> Option<PathBuf> {
    let cause = |notice: Notice| match notice {
        Ok(event) if !event.need_rescan() => interest.changed_by(event).map(Some),
        _ => Some(None),
    };
    let first = notices.iter().find_map(cause).flatten();
    let (latest, mut until) = (Instant::now() + LONGEST_DELAY, Instant::now() + QUIET);
    while let Some(wait) = until.checked_duration_since(Instant::now())
        && let Ok(notice) = notices.recv_timeout(wait)
    {
        if cause(notice).is_some() {
            until = latest.min(Instant::now() + QUIET);
        }
    }
    first
}
