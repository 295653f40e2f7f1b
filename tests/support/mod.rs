//! Runs the binary as a user would, in a folder of its own.

// Each test file uses its own part of this.
#![allow(dead_code)]

use std::fmt::Write;
use std::path::PathBuf;
use std::process::{Command, Output};

use tempfile::TempDir;

pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn write_rows<const N: usize>(&self, name: &str, rows: impl IntoIterator<Item = [f64; N]>) {
        let mut text = String::new();
        for row in rows {
            writeln!(text, "{}", row.map(|value| value.to_string()).join(" ")).unwrap();
        }
        self.write(name, text);
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The names of the files, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `seafit` with these arguments, which blanks separate.
    pub fn command(&self, arguments: &str) -> Command {
        self.tool_command(env!("CARGO_BIN_EXE_seafit"), arguments)
    }

    /// What `seafit` prints. It must succeed.
    pub fn run(&self, arguments: &str) -> String {
        printed(self.command(arguments).output().unwrap())
    }

    /// The message of `seafit`. It must fail without a panic, and leave the folder as it was.
    pub fn refusal(&self, arguments: &str) -> String {
        let before = self.files();
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(matches!(output.status.code(), Some(1 | 2)), "{arguments}: {}: {message}", output.status);
        assert_eq!(self.files(), before, "{arguments}");
        message
    }

    /// What another program prints. It must succeed.
    pub fn tool(&self, program: &str, arguments: &str) -> String {
        let output = self.tool_command(program, arguments).output();
        printed(output.unwrap_or_else(|error| panic!("{program}, which tests/run installs: {error}")))
    }

    fn tool_command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }
}

fn printed(output: Output) -> String {
    assert!(output.status.success(), "{}: {}", output.status, String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The numbers of each line.
pub fn rows(text: &str) -> Vec<Vec<f64>> {
    text.lines().map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect()).collect()
}

#[track_caller]
pub fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{message:?} lacks {part:?}");
    }
}
