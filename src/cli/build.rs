//! `spidey build`, once.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::arguments::{BuildArguments, ReportFormat};
use super::output::show_report;
use super::project::{self, Project};
use super::session::Session;
use super::{Failure, Passed, complain};
use crate::adopt::{self, Baseline, Setting};
use crate::discover::Files;
use crate::driver::{Build, Focus, Options};
use crate::judge::Finding;
use crate::report::printable;

/// `inspect` sees the files once the build has read them.
pub fn build(arguments: &BuildArguments, inspect: impl FnOnce(&Files, &Project)) -> Passed {
    let mut session = Session::open(&arguments.paths, &arguments.search, &arguments.running)?;
    let baseline =
        arguments.baseline.as_deref().map(|path| BaselineFile::open(path, arguments.update_baseline)).transpose()?;
    let focus = arguments.focus.as_deref().map(|path| session.project.name_of_argument(path)).transpose()?;
    let options = Options {
        whole_program: arguments.whole_program,
        ..arguments.report.applied_to(arguments.analysis.options(), &session.project)
    };
    let conclude = |mut built: Build, is_shown: &dyn Fn(&Finding) -> bool, files: &Files, project: &Project| {
        adopt::apply(&mut built, files);
        inspect(files, project);
        if let Some(baseline) = baseline {
            baseline.apply(&mut built, arguments, files, project)?;
        }
        built.findings.retain(is_shown);
        show_report(&built, &arguments.report, arguments.format, arguments.stats, files, project)
    };
    if focus.is_none() && arguments.format != ReportFormat::Sarif {
        return session.with_build(&options, |built, files, project| conclude(built, &|_| true, files, project));
    }
    session.with_workspace(&options, focus.map_or(Focus::Nothing, Focus::File), |workspace, files, project| {
        let in_focus = workspace.focused_files();
        let is_shown = |finding: &Finding| focus.is_none() || in_focus.contains(&finding.place.file);
        let (built, _) = workspace.build(&|finding| is_shown(finding) && arguments.report.lists(finding), &|_| ());
        conclude(built, &is_shown, files, project)
    })
}

struct BaselineFile<'a> {
    path: &'a Path,
    /// Its paths start here, so that it serves a build of any part of the project.
    folder: PathBuf,
    baseline: Baseline,
}

impl<'a> BaselineFile<'a> {
    fn open(path: &'a Path, may_be_new: bool) -> Result<Self, Failure> {
        let refuse = |reason: &str| Failure(format!("the baseline {} {reason}", path.display()));
        let baseline = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound && may_be_new => Baseline::default(),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Err(refuse("does not exist; `--update-baseline` writes it"));
            }
            // A pipe or a device might never end.
            Ok(about) if !about.is_file() => return Err(refuse("is not a regular file")),
            Ok(about) if about.len() > crate::limits::SUMMARY_BYTES => return Err(refuse("is too large to be one")),
            Ok(about) if about.len() == 0 && may_be_new => Baseline::default(),
            _ => {
                let bytes = fs::read(path).map_err(|error| Failure::about(path, "cannot read", &error))?;
                Baseline::parse(&crate::source::decode(&bytes)).map_err(|reason| refuse(&reason))?
            }
        };
        let folder = Path::new(".").join(path.parent().unwrap_or(Path::new("")));
        let folder = fs::create_dir_all(&folder)
            .and_then(|()| folder.canonicalize())
            .map_err(|error| Failure::about(path, "cannot write", &error))?;
        Ok(Self { path, folder, baseline })
    }

    fn apply(
        mut self,
        built: &mut Build,
        arguments: &BuildArguments,
        files: &Files,
        project: &Project,
    ) -> Result<(), Failure> {
        let setting = Setting {
            files,
            least: arguments.report.least_listed(),
            name_of: &|file| project::symbol_for(&project.path_of(file), &self.folder).to_string(),
            exists: &|file| self.folder.join(file).exists(),
        };
        if arguments.update_baseline {
            self.baseline.update(built, &setting);
            // Renaming over a link would cut it.
            let target = self.path.canonicalize().unwrap_or_else(|_| self.path.to_owned());
            super::steps::save(&target, self.baseline.text().as_bytes(), false)?;
            complain(&format!("wrote {}\n", printable(&self.path.display().to_string())));
        }
        self.baseline.apply(built, &setting);
        Ok(())
    }
}
