//! Runs the examples in the README and the manual, one test for each page. `cargo xtask bless` rewrites their output.
//!
//! A block fenced with `file=NAME` defines a file for the rest of its page. In a `console` block, each line that starts
//! with `$ ` is a shell command, and the lines after it are what it prints. Commands run in a scratch folder that also
//! has the repository's `fixtures`.

use std::fs;
use std::path::Path;

use dyncps_tests::{Scratch, diff, files_in, is_blessing, requires, root};
use libtest_mimic::{Arguments, Failed, Trial};

fn main() {
    let pages = [root().to_owned(), root().join("docs")].into_iter().flat_map(|folder| files_in(&folder, "md"));
    let trials =
        pages.map(|page| Trial::test(page.file_name().unwrap().to_string_lossy().into_owned(), move || check(&page)));
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit();
}

fn check(page: &Path) -> Result<(), Failed> {
    let written = fs::read_to_string(page)?.replace("\r\n", "\n");
    check_links(page, &written)?;
    let actual = with_true_output(page, &written)?;
    if actual == written {
        Ok(())
    } else if is_blessing() {
        Ok(fs::write(page, actual)?)
    } else {
        Err(format!("{}\n`cargo xtask bless` rewrites the page", diff(&written, &actual)).into())
    }
}

fn check_links(page: &Path, text: &str) -> Result<(), Failed> {
    // Between backticks there is code, not prose.
    let targets = text.split('`').step_by(2).flat_map(|prose| prose.split("](").skip(1));
    let files = targets.filter_map(|target| target.split([')', '#']).next()).filter(|file| !file.contains("://"));
    match files.into_iter().find(|file| !page.with_file_name(file).exists()) {
        Some(file) => Err(format!("the link to {file} leads nowhere").into()),
        None => Ok(()),
    }
}

fn with_true_output(page: &Path, text: &str) -> Result<String, Failed> {
    let scratch = Scratch::default();
    #[cfg(unix)]
    std::os::unix::fs::symlink(root().join("fixtures"), scratch.path("fixtures"))?;
    let (mut lines, mut result) = (text.split_inclusive('\n'), String::new());
    while let Some(line) = lines.next() {
        result += line;
        let Some(info) = line.trim_end().strip_prefix("```") else { continue };
        let body: String = lines.by_ref().take_while(|line| line.trim_end() != "```").collect();
        if let Some(name) = info.split(' ').find_map(|word| word.strip_prefix("file=")) {
            scratch.write(name, &body);
        }
        result += &if info == "console" && can_run(page, &body) { transcript(&scratch, &body) } else { body };
        result += "```\n";
    }
    Ok(result)
}

fn commands(block: &str) -> impl Iterator<Item = &str> {
    block.lines().filter_map(|line| line.strip_prefix("$ "))
}

fn can_run(page: &Path, block: &str) -> bool {
    let programs = commands(block)
        .flat_map(|command| command.split(['|', '&', ';']))
        .filter_map(|it| it.split_whitespace().next());
    let systems = programs
        .map(|it| if it.ends_with("oracle/run") { "sml" } else { it })
        .filter(|it| matches!(*it, "poly" | "sml"));
    systems.into_iter().all(|system| requires(system, &format!("an example in {}", page.display())))
}

fn transcript(scratch: &Scratch, block: &str) -> String {
    let run = |command| {
        let printed = scratch.shell(&format!("exec 2>&1\n{command}")).stdout;
        format!("{}\n", format!("$ {command}\n{printed}").trim_end())
    };
    commands(block).map(run).collect()
}
