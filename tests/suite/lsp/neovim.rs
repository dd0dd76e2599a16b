//! A real client, set up as `docs/editors.md` says.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use super::shapes;
use crate::project::{Project, in_repository, run};

struct Neovim {
    process: Child,
    socket: PathBuf,
}

impl Neovim {
    /// Asks until the Vim expression has a value with this in it.
    fn wait_until(&self, expression: &str, expected: &str) {
        let start = Instant::now();
        loop {
            let answer = run(Command::new("nvim")
                .args(["--clean", "--headless", "--server"])
                .arg(&self.socket)
                .args(["--remote-expr", expression]));
            let answer = answer.out + &answer.err;
            if answer.contains(expected) {
                return;
            }
            assert!(start.elapsed() < Duration::from_secs(60), "{expression} gives {answer}");
            thread::sleep(Duration::from_millis(100));
        }
    }

    fn execute(&self, command: &str) {
        self.wait_until(&format!("execute('{}') . 'done'", command.replace('\'', "''")), "done");
    }
}

impl Drop for Neovim {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

#[test]
#[ignore = "needs neovim"]
fn neovim_shows_an_unsaved_edit_in_the_importer() {
    let (project, home) = (shapes(), Project::new(&[]));
    let manual = fs::read_to_string(in_repository("docs/editors.md")).unwrap();
    home.write("init.lua", manual.split("```lua\n").nth(1).unwrap().split("```").next().unwrap());
    project.write("spidey.toml", "");
    let programs = Path::new(env!("CARGO_BIN_EXE_spidey")).parent().unwrap().to_owned();
    let path =
        env::join_paths(std::iter::once(programs).chain(env::split_paths(&env::var_os("PATH").unwrap()))).unwrap();
    let (socket, mut command) = (home.path().join("socket"), Command::new("nvim"));
    command
        .args(["--headless", "-n", "-i", "NONE", "-u"])
        .arg(home.path().join("init.lua"))
        .arg("--listen")
        .arg(&socket);
    command.current_dir(project.path()).env("PATH", path).env("SPIDEY_IGNORE_INSTALLED", "1");
    command
        .envs(["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"].map(|name| (name, home.path())));
    let neovim = Neovim { process: command.stdin(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(), socket };
    let in_importer =
        "string(map(v:lua.vim.diagnostic.get(bufnr('main.scm')), '[v:val.lnum, v:val.col, v:val.code]')) . '.'";

    neovim.execute("edit main.scm | hide edit shapes.sld");
    neovim.execute("%s/(cons 1 2)/5/");
    neovim.wait_until(in_importer, "[[1, 24, 'wrong-type']].");
    neovim.execute("%s/(corner) 5/(corner) (cons \"a\" #\\\\b)/");
    neovim.wait_until(in_importer, "[].");
    assert_eq!(fs::read_to_string(project.path().join("shapes.sld")).unwrap(), super::LIBRARY);

    neovim.execute("hide buffer main.scm | call cursor(2, 31) | lua vim.lsp.buf.hover()");
    neovim.wait_until("string(map(range(1, winnr('$')), 'getbufline(winbufnr(v:val), 1, 9)'))", "(cons string char)");
    neovim.execute("call cursor(3, 13) | lua vim.lsp.buf.definition()");
    neovim.wait_until("expand('%:t') . ':' . line('.') . ':' . col('.')", "shapes.sld:5:14");
}
